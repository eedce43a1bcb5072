from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phonemark.search.model import triphones_of
from phonemark.tdnn.denominator import LEAK, SMOOTHING, Denominator, denominator_posteriors
from phonemark.tdnn.numerator import Numerator, numerator_posteriors
from phonemark.tdnn.objective import PULL, Objective, lattice_free_mmi

UNITS = 9
seeds = st.integers(0, 10**6)


def unit_of(side, before, after, edge):
    """Side 0 is the left half of `after`, and side 1 the right half of `before`. Silence has no context."""
    return side if (after, before)[side] == 0 else 2 + (3 * before + 5 * after + edge + side) % (UNITS - 2)


def random_speech(random, phones=3, length=7):
    """The triphones of one utterance, and its denominator in float64."""
    spoken = np.append(random.integers(0, phones, length), 1)
    ends_word = np.append((random.random(length) < 0.4) | (spoken[:-1] == 0), True).astype(int)
    triphones = triphones_of(spoken, ends_word, np.array([len(spoken)]))
    rows, counts = np.unique(triphones, axis=0, return_counts=True)
    halves = np.array([[unit_of(0, a, b, first), unit_of(1, b, c, last)] for a, b, c, first, last in rows])
    graph = Denominator.of(rows, halves, counts)
    return triphones.tolist(), graph._replace(
        priors=graph.priors.astype(float), trigrams=graph.trigrams.astype(float)
    )


def plain_hmm(triphones):
    """Each state's unit, the start weights and the matrix of moves, from counting alone."""
    passages = [((a, b, first), (b, c, last)) for a, b, c, first, last in triphones]
    met = [junction for passage in passages for junction in passage]
    states = list(product(sorted(set(met)), (0, 1)))
    start = np.array([met.count(junction) / len(met) / 2 for junction, _ in states])
    moves = np.zeros((len(states), len(states)))
    for (i, (one, side)), (j, (other, other_side)) in product(enumerate(states), repeat=2):
        moves[i, j] = one == other and other_side <= side
        exits = [out for _, out in passages if out[0] == one[1]]
        if side == 0 and other in exits:
            followers = [out for into, out in passages if into == one]
            bigram = exits.count(other) / len(exits)
            moves[i, j] += (followers.count(other) + SMOOTHING * bigram) / (len(followers) + SMOOTHING)
    return np.array([unit_of(side, *junction) for junction, side in states]), start, moves


@settings(max_examples=15)
@given(seeds, st.integers(1, 4))
def test_the_denominator_equals_a_sum_over_every_path(seed, frames):
    random = np.random.default_rng(seed)
    triphones, graph = random_speech(random)
    units, start, moves = plain_hmm(triphones)
    likelihoods = random.random((frames, UNITS, 2))
    totals, posteriors = denominator_posteriors(graph, likelihoods)

    paths = np.array(list(product(range(len(units)), repeat=frames)))
    leaky = moves + LEAK * start @ moves
    weights = (start @ moves)[paths[:, 0]] * leaky[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    for sequence in range(2):
        each = weights * likelihoods[np.arange(frames), units[paths], sequence].prod(axis=1)
        expected = [np.bincount(units[states], each, UNITS) / each.sum() for states in paths.T]
        assert totals[sequence] == pytest.approx(np.log(each.sum()), abs=1e-5)
        assert posteriors[:, :, sequence] == pytest.approx(np.array(expected), abs=1e-5)


def random_chain(random, frames, phones=3, tolerance=1):
    edges = np.sort(random.uniform(-1, frames, 2 * phones + 1))
    edges[0], edges[-1] = -1, frames
    firsts, lasts = np.ceil(edges[:-1] - tolerance), np.floor(edges[1:] + tolerance)
    return Numerator(random.integers(UNITS, size=2 * phones), firsts.astype(int), lasts.astype(int))


@given(seeds, st.integers(1, 5), st.sampled_from([0, 0.5, 2]))
def test_the_numerator_equals_a_sum_over_every_path(seed, frames, tolerance):
    random = np.random.default_rng(seed)
    chain = random_chain(random, frames, tolerance=tolerance)
    likelihoods = random.random((frames, UNITS))
    total, expected = 0.0, np.zeros((frames, UNITS))
    for path in product(range(len(chain.units)), repeat=frames):
        in_time = all(chain.firsts[state] <= frame <= chain.lasts[state] for frame, state in enumerate(path))
        if in_time and all(0 <= b - a <= 2 - a % 2 for a, b in zip(path, path[1:], strict=False)):
            cells = np.arange(frames), chain.units[list(path)]
            total += likelihoods[cells].prod()
            expected[cells] += likelihoods[cells].prod()

    posteriors = np.zeros((frames, UNITS))
    assert np.exp(numerator_posteriors(chain, likelihoods, posteriors)) == pytest.approx(total)
    assert posteriors == pytest.approx(expected / (total or 1))


def differences(function, scores):
    found = np.zeros_like(scores)
    for cell in np.ndindex(scores.shape):
        step = np.zeros_like(scores)
        step[cell] = 1e-5
        found[cell] = (function(scores + step) - function(scores - step)) / 2e-5
    return found


def test_the_gradient_of_mmi_equals_finite_differences():
    random = np.random.default_rng(0)
    graph = random_speech(random)[1]
    scores = 2 * random.standard_normal((5, 2, UNITS))
    chains = [random_chain(random, 5) for _ in range(2)]
    expected = differences(lambda x: lattice_free_mmi(x, chains, graph)[0].sum(), scores)
    assert np.abs(expected).max() > 0.1
    assert lattice_free_mmi(scores, chains, graph)[1] == pytest.approx(expected, abs=1e-6)


def test_the_whole_gradient_equals_finite_differences():
    """Each state is held to one frame, as the targets of cross-entropy count as constants."""
    random = np.random.default_rng(1)
    objective = Objective(random_speech(random)[1], 0.7)
    outputs = 2 * random.standard_normal((4, 1, 2 * UNITS))
    chains = [Numerator(np.array([3, 5, 0, 1]), np.arange(4), np.arange(4))]

    def total(x):
        measures = objective.gradient(x, chains)[0]
        return measures.mmi - 0.7 * measures.cross_entropy - PULL / 2 * np.square(x[..., :UNITS]).sum()

    assert objective.gradient(outputs, chains)[1] == pytest.approx(differences(total, outputs), abs=1e-6)


def test_a_stretch_with_too_many_phones_for_its_frames_teaches_nothing():
    random = np.random.default_rng(2)
    objective = Objective(random_speech(random)[1], 0.3)
    crowded = Numerator(np.arange(8), np.array([0, 0, 1, 1, 1, 1, 2, 2]), np.array([0, 0, 1, 1, 1, 1, 2, 2]))
    measures, gradient = objective.gradient(
        random.random((3, 2, 2 * UNITS)), [crowded, random_chain(random, 3)]
    )
    assert measures.frames == 3 and np.isfinite(measures).all()
    assert not gradient[:, 0].any() and gradient[:, 1].any()
