import numpy as np
import pytest
from scipy.special import log_softmax

from phonemark.network.backprop import Adam, gradients, random_layers
from phonemark.network.perceptron import Network
from phonemark.search.model import score_pieces


def test_gradients_equal_finite_differences():
    random = np.random.default_rng(0)
    layers = [layer + random.normal(0, 0.1, layer.shape) for layer in random_layers([4, 5, 5, 3], random)]
    inputs, labels = random.normal(size=(6, 4)), random.integers(0, 3, 6)
    loss, slopes = gradients(layers, inputs, labels)
    for layer, slope in zip(layers, slopes, strict=True):
        for place in np.ndindex(layer.shape):
            layer[place] += 1e-6
            assert (gradients(layers, inputs, labels)[0] - loss) / 1e-6 == pytest.approx(
                slope[place], abs=1e-3
            )
            layer[place] -= 1e-6


def test_adam_learns_exclusive_or():
    random = np.random.default_rng(1)
    inputs = random.normal(size=(400, 2)).astype(np.float32)
    labels = (inputs.prod(axis=1) > 0).astype(int)
    adam = Adam.starting_at(random_layers([2, 16, 2], random))
    for _ in range(300):
        adam.step(*(gradients(adam.layers, inputs[i::2], labels[i::2])[1] for i in (0, 1)), 0.02, 0.0)
    assert gradients(adam.layers, inputs, labels)[0] / 400 < 0.1


def test_scores_in_pieces_equal_posteriors_over_priors():
    random = np.random.default_rng(2)
    first, last = layers = random_layers([6, 8, 4], random)
    log_priors, feats = np.log([0.1, 0.2, 0.3, 0.4], dtype=np.float32), random.normal(size=(4100, 2))
    padded = np.pad(feats, ((3, 3), (0, 0)), "edge")
    hidden = np.maximum(np.hstack([padded[:-6], feats, padded[6:]]) @ first[:-1] + first[-1], 0)
    expected = log_softmax(hidden @ last[:-1] + last[-1], axis=1) - log_priors
    pieces = list(
        score_pieces(Network(np.array([-3, 0, 3]), [layers, layers], log_priors), feats, np.array([3, 1]))
    )
    assert len(pieces) > 1
    assert np.vstack(pieces) == pytest.approx(expected[:, [3, 1]], abs=1e-4)
