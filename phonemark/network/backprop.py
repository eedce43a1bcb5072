"""Training the network: gradients of the cross-entropy, and Adam's steps down them."""

from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.io.modelfile import stored
from phonemark.kernel import kernel
from phonemark.network.perceptron import activations

Gradients = tuple[float, list[Floats]]  # with the loss
_MOMENTUM, _SPREAD_MOMENTUM = 0.9, 0.99


def random_layers(sizes: list[int], random: np.random.Generator) -> list[Floats]:
    """He's initialisation, scaled down, with zero biases."""
    layers = []
    for inputs, outputs in zip(sizes, sizes[1:], strict=False):
        weights = random.standard_normal((inputs + 1, outputs), np.float32) * np.float32(inputs**-0.5)
        weights[-1] = 0
        layers.append(weights)
    return layers


def gradients(layers: list[Floats], inputs: Floats, labels: Ints) -> Gradients:
    """The loss −Σ_n log p(labels[n] | inputs[n]), and its gradient for each layer."""
    *outputs, errors = activations(layers, inputs)
    errors -= errors.max(axis=1, keepdims=True)
    np.exp(np.maximum(errors, -30, out=errors), out=errors)  # the floor keeps denormal numbers out
    errors *= 1 / errors.sum(axis=1, keepdims=True)
    rows = np.arange(len(labels))
    loss = -float(np.log(errors[rows, labels]).sum())
    errors[rows, labels] -= 1
    slopes = []
    for layer, below in zip(layers[::-1], outputs[::-1], strict=True):
        slope = np.empty_like(layer)
        np.matmul(below.T, errors, out=slope[:-1])
        errors.sum(axis=0, out=slope[-1])
        slopes.append(slope)
        if below is not inputs:
            errors = errors @ layer[:-1].T
            errors *= below > 0
    return loss, slopes[::-1]


@stored("adam")
@dataclass
class Adam:
    """Kingma and Ba's optimiser, with weight decay kept apart from the gradient."""

    layers: list[Floats]
    means: list[Floats]
    spreads: list[Floats]
    steps: int = 0

    @classmethod
    def starting_at(cls, layers: list[Floats]) -> "Adam":
        return cls(layers, list(map(np.zeros_like, layers)), list(map(np.zeros_like, layers)))

    def step(self, slopes: list[Floats], more_slopes: list[Floats], rate: float, decay: float) -> None:
        """Move the layers, in place, against the sum of the gradients of a batch's two halves."""
        self.steps += 1
        size = rate * np.sqrt(1 - _SPREAD_MOMENTUM**self.steps) / (1 - _MOMENTUM**self.steps)
        for arrays in zip(self.layers, self.means, self.spreads, slopes, more_slopes, strict=True):
            layer, mean, spread, slope, more = (array.reshape(-1) for array in arrays)
            _adam_step(layer, mean, spread, slope, more, np.float32(size), np.float32(1 - rate * decay))


@kernel(fastmath=True, error_model="numpy")
def _adam_step(
    weights: Floats,
    means: Floats,
    spreads: Floats,
    slopes: Floats,
    more: Floats,
    size: np.float32,
    keep: np.float32,
) -> None:
    tiny = np.float32(1e-12)  # keeps a dead unit's moments from decaying into slow denormal numbers
    for i in range(len(weights)):
        slope = slopes[i] + more[i] + tiny
        means[i] += np.float32(1 - _MOMENTUM) * (slope - means[i])
        spreads[i] += np.float32(1 - _SPREAD_MOMENTUM) * (slope * slope - spreads[i])
        weights[i] = keep * weights[i] - size * means[i] / (np.sqrt(spreads[i]) + np.float32(1e-6))
