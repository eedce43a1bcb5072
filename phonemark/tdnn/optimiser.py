"""How a gradient becomes a step: Shampoo for the large matrices, and Adam for the rest.

Shampoo (Gupta, Koren and Singer 2018) whitens a matrix's gradient from both sides, so that rare directions
are learned as fast as common ones. The two covariances are estimated as by Lin et al. (2025): each from
gradients that the other has already whitened.
"""

from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Floats
from phonemark.io.modelfile import stored

_MOMENTUM = 0.9
_ADAM_SIZE = 2.0  # of a step, in learning rates
_SHAMPOO_SIZE = 0.25
_LEAST_SIDE = 24  # of a matrix for Shampoo
_SHARPEST = 3.0  # a step's largest singular value at most, over their root mean square
_DAMPING = 0.01
_MEMORY = 0.92  # of the covariances
_OBSERVE_EVERY = 4  # steps; the covariances change slowly, so this and their roots need not be done each time
_REFRESH_EVERY = 32


@stored("tdnn-adam")
@dataclass
class Adam:
    """Kingma and Ba (2015)."""

    momentum: Floats
    squares: Floats

    def step(self, weights: Floats, gradient: Floats, number: int, rate: float, decay: float) -> None:
        """`number` counts the steps from 1."""
        self.momentum += (gradient - self.momentum) * _share(_MOMENTUM, number)
        self.squares += (np.square(gradient) - self.squares) * _share(0.99, number)
        if weights.ndim > 1:
            weights *= 1 - rate * decay
        weights += _ADAM_SIZE * rate * self.momentum / (np.sqrt(self.squares) + 1e-12)


@stored("tdnn-whitener")
@dataclass
class Whitener:
    covariance: Floats
    inverse_root: Floats

    @classmethod
    def of(cls, size: int) -> "Whitener":
        return cls(np.eye(size, dtype=np.float32), np.eye(size, dtype=np.float32))

    def observe(self, gradient: Floats, share: float) -> None:
        """`gradient` has a column for each of this side's dimensions."""
        self.covariance += share * (gradient.T @ gradient / len(gradient) - self.covariance)

    def refresh(self) -> None:
        variances, axes = np.linalg.eigh(self.covariance)
        variances = np.maximum(variances, 0) + _DAMPING * variances.mean() + 1e-20
        self.inverse_root = (axes / np.sqrt(variances)) @ axes.T


@stored("tdnn-shampoo")
@dataclass
class Shampoo:
    momentum: Floats
    rows: Whitener
    columns: Whitener

    def step(self, weights: Floats, gradient: Floats, number: int, rate: float, decay: float) -> None:
        """W ← W + rate · R^−½ M C^−½, scaled to a fixed size, where M is the gradient's momentum."""
        gradient = gradient / _size(gradient)  # so that no one batch can outweigh the others
        is_early = number < _REFRESH_EVERY
        if is_early or number % _OBSERVE_EVERY == 0:
            share = max(1 / (number + 1), 1 - _MEMORY)
            self.rows.observe((gradient @ self.columns.inverse_root).T, share)
            self.columns.observe(self.rows.inverse_root @ gradient, share)
        if number % _REFRESH_EVERY == 0 or number in (2, 4, 8, 16):
            self.rows.refresh()
            self.columns.refresh()

        self.momentum *= _MOMENTUM
        self.momentum += gradient
        ahead = gradient + _MOMENTUM * self.momentum  # as Nesterov does
        direction = self.rows.inverse_root @ ahead @ self.columns.inverse_root
        # A direction that is newer than the roots is not whitened, and a full step along it would diverge.
        sharpness = _largest_singular_value(direction) / max(direction.shape) ** 0.5
        direction *= _SHAMPOO_SIZE * rate / max(_size(direction), sharpness / _SHARPEST)
        weights *= 1 - rate * decay
        weights += direction


def optimiser_for(weights: Floats) -> Adam | Shampoo:
    if weights.ndim == 1 or min(weights.shape) < _LEAST_SIDE:
        return Adam(np.zeros_like(weights), np.zeros_like(weights))
    return Shampoo(np.zeros_like(weights), *map(Whitener.of, weights.shape))


def _share(memory: float, number: int) -> float:
    """The newest value's share of a running mean that starts from nothing."""
    return (1 - memory) / (1 - memory**number)


def _size(matrix: Floats) -> float:
    """The root mean square, kept above 0."""
    return float(np.linalg.norm(matrix)) / matrix.size**0.5 + 1e-20


def _largest_singular_value(matrix: Floats) -> float:
    """Roughly, by a few power iterations from the longest row."""
    vector = matrix[np.vecdot(matrix, matrix).argmax()]
    for _ in range(3):
        vector = (matrix @ (vector / (np.linalg.norm(vector) + 1e-20))) @ matrix
    return float(np.linalg.norm(vector)) ** 0.5
