import numpy as np
import pytest
from scipy.optimize import minimize

from phonemark.density.fmllr import estimate_transform, fmllr_statistics, prior_statistics
from phonemark.density.lda import discriminants, scatter_statistics
from phonemark.density.mixtures import Mixtures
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
