"""Each equation of the two papers against a literal version."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import entropy, norm

from phonemark.density.mixtures import Mixtures
from phonemark.lm.grammar import connectivity_grammar
from phonemark.msp.continuous import LagMixtures
from phonemark.msp.discrete import Codebook, LagCodes
from phonemark.msp.information import mutual_information
from phonemark.msp.moves import climb
from phonemark.msp.peaks import peak_frames
from phonemark.msp.units import PointUnits
from phonemark.msp.window import Numerators, Window
from phonemark.search.decoding_graph import phone_graph
from phonemark.search.model import AcousticModel, score_pieces
from phonemark.search.options import SearchOptions

UNITS, DIM, LAGS = 5, 3, np.array([-2, 0, 2])


def random_window(random):
    def mixtures():
        weights = random.dirichlet([2, 2], UNITS).ravel()
        means, variances = random.normal(size=(2 * UNITS, DIM)), random.uniform(0.5, 2, (2 * UNITS, DIM))
        return Mixtures(2 * np.arange(UNITS + 1), weights, means, variances)

    log_priors = np.log(random.dirichlet([2] * UNITS), dtype="f")
    return Window(LAGS, LagMixtures(DIM, 2, [mixtures() for _ in LAGS]), log_priors, True, 0.0)


def literal_likelihood(window, feats, time, unit):
    total = 0.0
    for lag, mixtures in zip(window.lags, window.distributions.mixtures, strict=True):
        frame = feats[min(max(time + lag, 0), len(feats) - 1)]
        gaussians = mixtures.weights * norm.pdf(frame, mixtures.means, mixtures.variances**0.5).prod(axis=1)
        joint = gaussians.reshape(UNITS, 2).sum(axis=1) * np.exp(window.log_priors)
        total += np.log(joint[unit] / joint.sum())
    return total / len(window.lags)


def test_likelihood_is_the_mean_log_posterior_over_lags():
    random = np.random.default_rng(0)
    window, feats = random_window(random), random.normal(size=(9, DIM)).astype("f")
    wanted = np.array([[literal_likelihood(window, feats, t, u) for u in range(UNITS)] for t in range(9)])
    assert np.allclose(window.scores(feats, np.arange(UNITS)), wanted, atol=1e-3)
    assert np.allclose(window.scores(feats, np.array([3, 1])), wanted[:, [3, 1]], atol=1e-3)
    units, windows = random.integers(UNITS, size=9), np.clip(np.arange(9)[:, None] + LAGS, 0, 8)
    assert np.allclose(window.at(feats, windows, units), wanted[np.arange(9), units], atol=1e-3)


def test_numerators_differ_by_what_all_units_share():
    random = np.random.default_rng(1)
    window, feats, units = random_window(random), random.normal(size=(20, DIM)).astype("f"), np.arange(UNITS)
    difference = Numerators(window).scores(feats, units) - window.scores(feats, units)
    assert np.ptp(difference, axis=1).max() < 1e-3 < np.ptp(difference)


def test_a_long_recording_scores_the_same_in_pieces():
    random = np.random.default_rng(2)
    window, feats, units = (
        random_window(random),
        random.normal(size=(4500, DIM)).astype("f"),
        np.arange(UNITS),
    )
    assert np.allclose(
        np.concatenate(list(score_pieces(window, feats, units))), window.scores(feats, units), atol=1e-4
    )


def test_a_code_is_the_nearest_in_the_nearest_cell():
    frames = (np.random.default_rng(3).normal(size=(600, DIM)) * [1, 10, 100]).astype("f")
    codebook = Codebook.train(frames, 30)
    assert codebook.size == 30
    for frame, code in zip(frames[:50] * codebook.scale, codebook.encode(frames[:50]), strict=True):
        cell = np.linalg.norm(codebook.cell_centres - frame, axis=1).argmin()
        distances = np.linalg.norm(codebook.code_centres - frame, axis=1)
        assert code == np.where(codebook.cells == cell, distances, np.inf).argmin()


def test_discrete_distributions_sum_to_one_and_approach_the_counts():
    random = np.random.default_rng(4)
    codes = LagCodes(Codebook.train(random.normal(size=(300, DIM)).astype("f"), 12), np.zeros(0)).reset(1, 3)
    truth = random.dirichlet([1] * 12, 2)
    seen = np.concatenate([random.choice(12, 50_000, p=row) for row in truth])
    codes = codes.updated([codes.accumulate(0, seen, np.repeat([0, 1], 50_000))])
    probabilities = np.exp(codes.log_likelihoods(0, np.arange(12), np.arange(3)))
    assert np.allclose(probabilities.sum(axis=0), 1, atol=1e-5)
    assert np.allclose(probabilities.T, [*truth, truth.mean(axis=0)], atol=0.01)  # the third has no data


def test_mutual_information_is_a_difference_of_entropies():
    counts = np.random.default_rng(5).integers(0, 4, (6, 4))
    parts = [entropy(table, base=2) for table in (counts.sum(0), counts.sum(1), counts.ravel())]
    assert mutual_information(counts) == pytest.approx(parts[0] + parts[1] - parts[2])


@given(st.integers(0, 10**6), st.integers(1, 5), st.booleans())
def test_points_climb_to_the_best_frame_that_keeps_order_and_distance(seed, reach, one_frame):
    random = np.random.default_rng(seed)
    gaps = random.integers(1, 5, 5)
    times = np.cumsum(np.append(0, gaps) + random.integers(0, 4, 6))
    frames, tracks = times[-1] + random.integers(1, 4), random.normal(size=(6, 2 * reach + 1))
    wanted = times.copy()
    for point in range(6):

        def allowed(offset, point=point):
            tried = wanted + offset * (np.arange(6) == point)
            return tried[0] >= 0 and tried[-1] < frames and all(np.diff(tried) >= gaps)

        scores = {d: tracks[point, reach + d] for d in range(-reach, reach + 1) if allowed(d)}
        best = max(scores, key=scores.get)
        wanted[point] += np.sign(best) if one_frame else best
    climb(times, tracks, gaps, frames, 1 if one_frame else reach)
    assert times.tolist() == wanted.tolist()


def one_pass_dp(likelihoods, connects):
    """MSP section 5.3 and SPC section 4, step by step. A phone always connects to itself."""
    frames, phones = likelihoods.shape
    g, b, p = np.zeros((frames, phones)), np.zeros((frames, phones), int), np.zeros((frames, phones), int)
    g[0], b[0] = likelihoods[0], -1
    for t, y in itertools.product(range(1, frames), range(phones)):
        best = max((x for x in range(phones) if x == y or connects[x, y]), key=g[t - 1].__getitem__)
        g[t, y] = g[t - 1, best] + likelihoods[t, y]
        b[t, y] = b[t - 1, y] if best == y else t - 1
        p[t, y] = p[t - 1, y] if best == y else best
    y, t, found = g[-1].argmax(), frames - 1, []
    while t >= 0:
        found.append(y)
        y, t = p[t, y], b[t, y]
    return found[::-1], g[-1].max()


def decode(units, sentences, likelihoods):
    model = AcousticModel(units, None, np.zeros((units.size, 3), "f"))
    graph = phone_graph(model, connectivity_grammar(sentences))
    options = SearchOptions(lm_weight=1.0, insertion_penalty=0.0, beam=np.inf, max_active=0)
    path = graph.decoder(options).decode([likelihoods[:, graph.graph.units]])
    return graph.words(path.words), path


@given(st.integers(0, 10**6), st.integers(1, 25))
def test_the_decoder_with_connectivity_is_the_papers_one_pass_dp(seed, frames):
    random, names = np.random.default_rng(seed), list("abcde")
    connects = (random.random((5, 5)) < 0.4) & ~np.eye(5, dtype=bool)
    sentences = [[name] for name in names] + [[names[x], names[y]] for x, y in np.argwhere(connects)]
    likelihoods = np.log(random.dirichlet([0.5] * 5, frames), dtype="f")
    units = PointUnits.monophones(["sil", "spn", *names], np.ones(7, int))
    words, path = decode(units, sentences, np.column_stack([np.full((frames, 2), -1e4), likelihoods]))
    wanted, score = one_pass_dp(likelihoods, connects)
    assert words == [names[phone] for phone in wanted]
    assert path.score == pytest.approx(score, abs=1e-3)


@pytest.mark.parametrize("min_frames", [1, 4, 7])
def test_no_phone_is_shorter_than_the_minimum_or_its_points(min_frames):
    units = replace(
        PointUnits.monophones(["sil", "spn", "a", "ts"], np.array([1, 1, 1, 2])), min_frames=min_frames
    )
    likelihoods = np.random.default_rng(6).normal(size=(300, units.size)).astype("f")
    alignment = decode(units, [["a", "ts", "a"], ["ts"]], likelihoods)[1].alignment
    spare = np.diff(alignment.boundaries) - np.maximum(units.points[alignment.phones], min_frames)
    assert spare.min() == 0


@pytest.mark.parametrize("density", ["mixtures", "discrete"])
def test_a_marginal_gives_the_denominator_of_equation_one(density):
    random = np.random.default_rng(7)
    window, other, feats = (
        random_window(random),
        random_window(random),
        random.normal(size=(90, DIM)).astype("f"),
    )
    if density == "discrete":
        codebook = Codebook.train(feats, 6)
        window.distributions, other.distributions = (
            LagCodes(codebook, np.log(random.dirichlet([2] * 6, (3, UNITS))).swapaxes(1, 2)) for _ in range(2)
        )
    units, windows = random.integers(UNITS, size=90), np.clip(np.arange(90)[:, None] + LAGS, 0, 89)
    assert np.allclose(window.at(feats, windows, units, window), window.at(feats, windows, units), atol=1e-3)
    every = np.arange(UNITS)
    denominators = (Numerators(other).scores(feats, every) - other.scores(feats, every))[:, 0]
    wanted = Numerators(window).scores(feats, every)[np.arange(90), units] - denominators
    assert np.allclose(window.at(feats, windows, units, other), wanted, atol=1e-3)


@given(st.integers(0, 10**6), st.integers(1, 30), st.integers(0, 6))
def test_a_peak_is_the_best_frame_within_reach(seed, frames, reach):
    likelihoods = np.random.default_rng(seed).integers(-9, 0, (frames, 2)).astype("f")
    best = likelihoods.max(axis=1).tolist()
    wanted = [t for t in range(frames) if best[t] == max(best[max(0, t - reach) : t + reach + 1])]
    assert peak_frames(likelihoods, reach).tolist() == wanted != []
