import numpy as np
import pytest
from scipy.stats import norm

from phonemark.density.mixtures import powers
from phonemark.msp.contexts import merged_units, with_diphones
from phonemark.msp.merging import VARIANCE_PRIOR, Limits, Merger
from phonemark.msp.units import PointUnits
from phonemark.search.model import Triphone

NO_LIMITS = Limits(np.inf, np.inf)


def merger_of(categories, examples, windows=None):
    """`examples` has an array points × offsets × columns for each triphone."""
    sums = np.array(
        [[powers(frames).sum(axis=0, dtype="d") for frames in each.swapaxes(0, 1)] for each in examples]
    )
    windows = np.arange(sums.shape[1])[None] if windows is None else windows
    return Merger(
        np.array(categories), np.array(list(map(len, examples))), sums, windows, np.arange(len(sums))
    )


def literal_merges(categories, examples, size):
    """Estimate every unit from its frames and score every point again, at each merge."""
    groups, history = dict(enumerate(examples)), []

    def likelihood(points, unit):
        pooled = np.concatenate(
            [e for c, e in zip(categories, examples, strict=True) if c == categories[unit]]
        )
        count = len(groups[unit])
        variance = (count * groups[unit].var(axis=0) + VARIANCE_PRIOR * pooled.var(axis=0)) / (
            count + VARIANCE_PRIOR
        )
        return norm.logpdf(points, groups[unit].mean(axis=0), variance**0.5).sum(axis=2).mean()

    while len(groups) > size:
        peers = {a: [b for b in groups if b != a and categories[b] == categories[a]] for a in groups}
        scarcest = min((unit for unit in groups if peers[unit]), key=lambda unit: (len(groups[unit]), unit))
        own = likelihood(groups[scarcest], scarcest)
        differences = {b: own - likelihood(groups[scarcest], b) for b in peers[scarcest]}
        best = min(differences, key=differences.get)
        history.append((scarcest, best, differences[best]))
        groups[best] = np.concatenate([groups[best], groups.pop(scarcest)])
    return history


@pytest.mark.parametrize("seed", range(3))
def test_merges_are_those_of_brute_force(seed):
    random, categories = np.random.default_rng(seed), [0] * 7 + [1] * 5 + [3]
    examples = [
        random.normal(size=(random.integers(1, 12), 3, 2)) + random.normal(size=2) for _ in categories
    ]
    merger = merger_of(categories, examples)
    found = merger.merge_down(8, NO_LIMITS) + merger.merge_down(1, NO_LIMITS)
    assert np.allclose(found, literal_merges(categories, examples, 3), atol=1e-3)
    assert merger.size == 3  # one for each phone


def test_limits_keep_apart_units_that_differ_or_lie_apart():
    random, offsets = np.random.default_rng(0), np.arange(-4, 5)

    def bump(centre, height):
        return (height * np.exp(-0.5 * (offsets - centre) ** 2 / 4))[:, None] + random.normal(
            0, 0.3, (200, 9, 1)
        )

    examples, windows = [bump(0, 3), bump(0, 3), bump(2, 3), bump(0, 9)], np.arange(7)[:, None] + np.arange(3)
    for limits, owners in (Limits(0.05, np.inf), [1, 1, 2, 3]), (NO_LIMITS, None):
        merger = merger_of([0] * 4, examples, windows)
        merger.merge_down(1, limits)
        assert merger.owners.tolist() == owners if owners else merger.size == 1
    for distance, size in (1, 2), (4, 1):
        merger = merger_of([0] * 3, examples[:3], windows)
        merger.merge_down(1, Limits(np.inf, distance))
        assert merger.size == size


def test_five_thousand_triphones_cost_one_row_of_likelihoods_a_merge(monkeypatch):
    random, scored = np.random.default_rng(0), []
    merger = merger_of(np.arange(5000) // 125, random.normal(size=(5000, 2, 3, 13)))
    likelihoods = merger.likelihoods
    monkeypatch.setattr(merger, "likelihoods", lambda a, b: scored.append(len(b)) or likelihoods(a, b))
    assert len(merger.merge_down(500, NO_LIMITS)) == 4500
    assert sum(scored) <= 4500 * 125


def test_diphones_predict_a_triphone_whose_one_example_is_odd():
    contexts = np.array([[0, left, right] for left in range(3) for right in range(3)])
    counts, means = np.array([1.0] + [100.0] * 8), contexts[:, 1] + 10.0 * contexts[:, 2]
    means[0] = 30
    sums = (counts * np.array([np.ones(9), means, means**2 + 1])).T[:, None]
    smoothed = with_diphones(contexts, sums, 5.0)[:, 0]
    assert smoothed[0, 1] / smoothed[0, 0] < 10
    assert np.allclose(smoothed[1:, 1] / smoothed[1:, 0], means[1:], atol=0.3)


def test_every_context_has_a_unit_of_its_own_phone():
    mono = PointUnits.monophones(["sil", "spn", "a", "b", "c"], np.ones(5, int))
    contexts = np.array([[0, 0, 0], [2, 3, 0], [2, 3, 3], [2, 4, 4], [4, 2, 2]])
    units = merged_units(mono, contexts, np.array([9, 5, 5, 9, 1]), np.array([0, 2, 2, 3, 4]))

    def unit(*triphone):
        return units.states(Triphone(*triphone))[0].unit

    assert units.categories.tolist() == [0, 1, 2, 2, 3, 4]
    assert unit(3, 2, 0) == unit(3, 2, 3) == unit(3, 2, 2) != unit(4, 2, 4) == unit(4, 2, 2)
    assert all(units.categories[unit(*triphone)] == triphone[1] for triphone in np.ndindex(5, 5, 5))
