"""Linear discriminant analysis of a frame and its neighbours."""

from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.kmeans import sum_by_label
from phonemark.density.splice import splice
from phonemark.io.modelfile import stored


@stored("projection")
@dataclass
class Projection:
    """y_t = A (x_{t+lag} for each lag) + b, where `matrix` is (A | b)."""

    lags: Ints
    matrix: Floats  # output dim × (lags · input dim + 1)

    @classmethod
    def identity(cls, dim: int) -> "Projection":
        return cls(np.zeros(1, np.int64), np.eye(dim, dim + 1, dtype=np.float32))

    @property
    def input_dim(self) -> int:
        return (self.matrix.shape[1] - 1) // len(self.lags)

    def apply(self, feats: Floats, offsets: Ints) -> Floats:
        """`feats` is frames × input dim. Utterance n has the rows `offsets[n]` up to `offsets[n + 1]`."""
        return splice(feats, offsets, self.lags) @ self.matrix[:, :-1].T + self.matrix[:, -1]

    def then(self, transform: Floats) -> "Projection":
        """This projection followed by an affine `transform`."""
        matrix = transform[:, :-1] @ self.matrix
        matrix[:, -1] += transform[:, -1]
        return Projection(self.lags, matrix.astype(np.float32))


def scatter_statistics(feats: Floats, labels: Ints, classes: int) -> dict[str, Floats]:
    """Each class's count, each class's sum (classes × dim), and Σ x xᵀ over all frames (dim × dim)."""
    counts = np.bincount(labels, minlength=classes).astype(np.float64)
    return {"counts": counts, "sums": sum_by_label(feats, labels, classes), "products": feats.T @ feats}


def discriminants(stats: dict[str, Floats], dim: int) -> Floats:
    """(A | b): the `dim` directions that part the classes best, with unit variance inside a class.

    They are the leading solutions v of B v = λ W v, for the covariances B between classes and W within them.
    """
    counts = stats["counts"]
    sums = stats["sums"]
    frames = stats["counts"].sum()
    mean = sums.sum(axis=0) / frames
    between = (sums.T / np.maximum(counts, 1e-9)) @ sums / frames - np.outer(mean, mean)
    within = stats["products"] / frames - np.outer(mean, mean) - between
    # Deltas are sums of their neighbours, so some directions have no variance at all.
    within += 1e-3 * np.diag(np.diag(within) + 1e-6)
    whiten = np.linalg.inv(np.linalg.cholesky(within))
    _, directions = np.linalg.eigh(whiten @ between @ whiten.T)
    rows = directions[:, ::-1][:, :dim].T @ whiten
    return np.column_stack([rows, -rows @ mean]).astype(np.float32)
