import numpy as np
import pytest
from scipy.special import logsumexp, softmax
from scipy.stats import norm

from phonemark.density.kmeans import lbg, nearest
from phonemark.density.mixtures import Mixtures, powers
from phonemark.density.semicontinuous import SemiContinuous, paper_streams


def random_mixtures(random, sizes=(1, 3, 2), dim=4):
    weights = np.concatenate([random.dirichlet(np.ones(size)) for size in sizes])
    shape = len(weights), dim
    return Mixtures(np.cumsum([0, *sizes]), weights, random.normal(size=shape), 0.3 + random.random(shape))


def log_joint(mixtures, feats, unit):
    rows = slice(*mixtures.first[unit : unit + 2])
    densities = norm.logpdf(feats[:, None], mixtures.means[rows], np.sqrt(mixtures.variances[rows]))
    return densities.sum(axis=2) + np.log(mixtures.weights[rows])


def test_scores_equal_scipy():
    random = np.random.default_rng(0)
    mixtures, feats = random_mixtures(random), random.normal(size=(50, 4)).astype(np.float32)
    expected = [logsumexp(log_joint(mixtures, feats, unit), axis=1) for unit in (2, 1)]
    assert pytest.approx(np.array(expected), abs=2e-4) == mixtures.scores(feats, np.array([2, 1])).T


def test_statistics_equal_posterior_sums():
    random = np.random.default_rng(1)
    mixtures, feats = random_mixtures(random), random.normal(size=(60, 4)).astype(np.float32)
    units = random.integers(-1, 3, 60)
    expected = [
        softmax(log_joint(mixtures, feats[units == u], u), 1).T @ powers(feats[units == u]) for u in range(3)
    ]
    assert mixtures.accumulate(feats, units) == pytest.approx(np.vstack(expected), abs=0.03)


def test_splitting_and_updating_find_two_clusters():
    random = np.random.default_rng(2)
    feats = (random.normal(size=(2000, 2)) + np.repeat([[-4], [4]], [500, 1500], axis=0)).astype(np.float32)
    stats = powers(feats).sum(axis=0, keepdims=True)
    mixtures = Mixtures.from_moments(stats).grown(2, stats)
    for _ in range(30):
        mixtures = mixtures.updated(mixtures.accumulate(feats, np.zeros(2000, int)))
    order = np.argsort(mixtures.weights)
    assert mixtures.weights[order] == pytest.approx([0.25, 0.75], abs=0.01)
    assert mixtures.means[order] == pytest.approx(np.array([[-4, -4], [4, 4]]), abs=0.15)


def test_constant_frames_and_units_without_data_give_finite_scores():
    stats = np.vstack([powers(np.zeros((9, 3), np.float32)).sum(axis=0), np.zeros(7)])
    assert np.isfinite(Mixtures.from_moments(stats).scores(np.ones((2, 3), np.float32), np.arange(2))).all()


def test_semicontinuous_scores_equal_the_sum_over_the_best_codewords():
    random = np.random.default_rng(3)
    feats, units = random.normal(size=(400, 9)).astype(np.float32), random.integers(0, 2, 400)
    density = SemiContinuous.untrained(feats, paper_streams(9, 16), 2)
    density = density.updated(density.accumulate(feats, units))
    assert [(s.codebook.size, s.best) for s in density.streams] == [(16, 6), (16, 6), (16, 6), (4, 2)]
    expected = np.zeros((400, 2))
    for stream in density.streams:
        codewords = range(stream.codebook.size)
        every = np.hstack([log_joint(stream.codebook, feats[:, stream.columns], k) for k in codewords])
        every[every < np.sort(every)[:, [-stream.best]]] = -np.inf
        expected += np.log(np.exp(every) @ stream.weights.T)
    assert density.scores(feats, np.arange(2)) == pytest.approx(expected, abs=1e-3)


def test_lbg_finds_separate_clusters_and_stops_at_the_distinct_points():
    centres = np.array([[0.0, 0], [9, 0], [0, 9], [9, 9], [20, 20]])
    points = np.repeat(centres, 30, axis=0)
    found = lbg(points + np.random.default_rng(4).normal(0, 0.1, points.shape), 5)
    assert found[nearest(centres, found)] == pytest.approx(centres, abs=0.1)
    assert len(lbg(points, 64)) == 5
