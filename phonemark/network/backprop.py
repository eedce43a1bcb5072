"""Training the network: gradients of the cross-entropy, and Adam's steps down them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.io.modelfile import stored
from phonemark.kernel import kernel
from phonemark.network.perceptron import activations

_FIRST_DECAY = 0.9  # β₁
_SECOND_DECAY = 0.99  # β₂


class Gradients(NamedTuple):
    loss: float
    layers: list[Floats]  # each with its layer's shape, (inputs + 1) × outputs


def random_layers(sizes: list[int], random: np.random.Generator) -> list[Floats]:
    """He's initialisation, scaled down, with zero biases."""
    layers = []
    for inputs, outputs in zip(sizes, sizes[1:], strict=False):
        weights = random.standard_normal((inputs + 1, outputs), np.float32) * np.float32(inputs**-0.5)
        weights[-1] = 0
        layers.append(weights)
    return layers


def gradients(layers: list[Floats], inputs: Floats, labels: Ints) -> Gradients:
    """The loss −Σ_n log p(labels[n] | inputs[n]), and its gradient for each layer.

    `inputs` is examples × (lags · dim), and `labels` has a unit for each example.
    """
    *outputs, errors = activations(layers, inputs)
    errors -= errors.max(axis=1, keepdims=True)
    np.exp(np.maximum(errors, -30, out=errors), out=errors)  # the floor keeps denormal numbers out
    errors *= 1 / errors.sum(axis=1, keepdims=True)
    rows = np.arange(len(labels))
    loss = -float(np.log(errors[rows, labels]).sum())
    errors[rows, labels] -= 1
    from_the_top = []
    for layer, below in zip(layers[::-1], outputs[::-1], strict=True):
        gradient = np.empty_like(layer)
        np.matmul(below.T, errors, out=gradient[:-1])
        errors.sum(axis=0, out=gradient[-1])
        from_the_top.append(gradient)
        if below is not inputs:
            errors = errors @ layer[:-1].T
            errors *= below > 0
    return Gradients(loss, from_the_top[::-1])


@stored("adam", renamed={"means": "first_moments", "spreads": "second_moments"})
@dataclass
class Adam:
    """Kingma and Ba's optimiser, with weight decay kept apart from the gradient.

    The moments are running means of the gradients and of their squares, in the layers' shapes.
    """

    layers: list[Floats]
    first_moments: list[Floats]
    second_moments: list[Floats]
    steps: int = 0

    @classmethod
    def starting_at(cls, layers: list[Floats]) -> "Adam":
        return cls(layers, list(map(np.zeros_like, layers)), list(map(np.zeros_like, layers)))

    def step(self, one_half: list[Floats], other_half: list[Floats], rate: float, decay: float) -> None:
        """Move the layers, in place, against the sum of the gradients of a batch's two halves."""
        self.steps += 1
        size = rate * np.sqrt(1 - _SECOND_DECAY**self.steps) / (1 - _FIRST_DECAY**self.steps)
        for arrays in zip(
            self.layers, self.first_moments, self.second_moments, one_half, other_half, strict=True
        ):
            _adam_step(
                *(array.reshape(-1) for array in arrays), np.float32(size), np.float32(1 - rate * decay)
            )


@kernel(fastmath=True, error_model="numpy")
def _adam_step(
    weights: Floats,
    first_moments: Floats,
    second_moments: Floats,
    one_half: Floats,
    other_half: Floats,
    size: np.float32,
    keep: np.float32,
) -> None:
    tiny = np.float32(1e-12)  # keeps a dead unit's moments from decaying into slow denormal numbers
    for i in range(len(weights)):
        gradient = one_half[i] + other_half[i] + tiny
        first_moments[i] += np.float32(1 - _FIRST_DECAY) * (gradient - first_moments[i])
        second_moments[i] += np.float32(1 - _SECOND_DECAY) * (gradient * gradient - second_moments[i])
        weights[i] = keep * weights[i] - size * first_moments[i] / (
            np.sqrt(second_moments[i]) + np.float32(1e-6)
        )
