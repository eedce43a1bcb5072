import numpy as np
import pytest
from scipy.optimize import minimize

from phonemark.density.fmllr import estimate_transform, fmllr_statistics, prior_statistics
from phonemark.density.lda import discriminants, scatter_statistics
from phonemark.density.mixtures import Mixtures
from phonemark.density.mllr import with_adapted_means
from phonemark.density.splice import splice


def model_and_frames(frames):
    random = np.random.default_rng(0)
    model = Mixtures(np.arange(9), np.ones(8), 3 * random.normal(size=(8, 3)), 0.5 + random.random((8, 3)))
    units = random.integers(0, 8, frames)
    clean = model.means[units] + np.sqrt(model.variances[units]) * random.normal(size=(frames, 3))
    return model, units, (clean @ (np.eye(3) + 0.2 * random.normal(size=(3, 3))) + 1).astype(np.float32)


def test_fmllr_reaches_the_maximum_that_a_general_optimiser_finds():
    model, units, feats = model_and_frames(500)

    def cost(flat):
        transform = flat.reshape(3, 4)
        errors = feats @ transform[:, :3].T + transform[:, 3] - model.means[units]
        return 0.5 * (errors**2 / model.variances[units]).sum() - 500 * np.linalg.slogdet(transform[:, :3])[1]

    transform = estimate_transform(fmllr_statistics(model, feats, feats, units, np.ones(500)))
    assert transform.ravel() == pytest.approx(minimize(cost, np.eye(3, 4).ravel()).x, abs=2e-3)


def test_the_prior_alone_gives_the_identity_and_steadies_two_frames():
    model, units, feats = model_and_frames(2)
    prior = prior_statistics(model, 200.0)
    assert estimate_transform(prior) == pytest.approx(np.eye(3, 4), abs=1e-4)
    scarce = fmllr_statistics(model, feats, feats, units, np.ones(2))
    assert estimate_transform(scarce, prior) == pytest.approx(np.eye(3, 4), abs=0.1)


def test_lda_finds_fishers_direction():
    random = np.random.default_rng(1)
    mixing, labels = random.normal(size=(3, 3)) + 2 * np.eye(3), random.integers(0, 2, 20000)
    feats = random.normal(size=(20000, 3)) @ mixing + labels[:, None] * np.array([3.0, 0, 0])
    row = discriminants(scatter_statistics(feats, labels, 2), 1)[0, :3]
    fisher = np.linalg.solve(mixing.T @ mixing, [1, 0, 0])
    assert abs(row @ fisher) / np.linalg.norm(row) / np.linalg.norm(fisher) > 0.99
    assert (feats @ row)[labels == 0].std() == pytest.approx(1, abs=0.03)


def test_a_window_stays_inside_its_utterance():
    spliced = splice(np.arange(5.0)[:, None], np.array([0, 2, 5]), np.array([-1, 1]))
    assert spliced.tolist() == [[0, 1], [0, 1], [2, 3], [2, 4], [3, 4]]


def test_adapted_means_are_each_classs_weighted_regression_and_the_prior_steadies_them():
    random = np.random.default_rng(2)
    means, variances = random.normal(size=(40, 3)).astype("f"), random.uniform(0.5, 2, (40, 3)).astype("f")
    model, classes = Mixtures(np.arange(41), np.ones(40), means, variances), np.arange(40) % 2
    units = random.integers(0, 40, 3000)
    feats = means[units] * (1 + classes[units, None]) + 1 + random.normal(size=(3000, 3))
    stats = model.accumulate(feats, units)
    adapted = with_adapted_means(model, stats[None], classes, 0.0)[0].means
    extended = np.column_stack([means, np.ones(40)])
    for own, column in np.ndindex(2, 3):
        rows = np.flatnonzero(classes[units] == own)
        weights = variances[units[rows], column] ** -0.5
        fit = np.linalg.lstsq(extended[units[rows]] * weights[:, None], feats[rows, column] * weights)[0]
        assert adapted[classes == own, column] == pytest.approx(extended[classes == own] @ fit, abs=2e-3)
    assert with_adapted_means(model, stats[None], classes, 1e7)[0].means == pytest.approx(means, abs=2e-3)


def test_many_gaussians_score_in_tiles_as_they_do_at_once(monkeypatch):
    random = np.random.default_rng(3)
    first = np.append(0, np.cumsum(random.integers(1, 5, 150)))
    shape = first[-1], 3
    model = Mixtures(first, np.full(first[-1], 0.4), random.normal(size=shape), random.uniform(0.5, 2, shape))
    feats, units = random.normal(size=(700, 3)).astype("f"), random.permutation(150)[:140]
    at_once = model.scores(feats, units)
    monkeypatch.setattr("phonemark.density.mixtures._MANY_GAUSSIANS", 0)
    assert model.scores(feats, units) == pytest.approx(at_once, abs=1e-4)
