"""The discrete distributions of the MSP paper: a hierarchical codebook, and counts of its codes."""

from dataclasses import dataclass, replace

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.kmeans import lbg, nearest, sum_by_label
from phonemark.io.modelfile import stored

_CELL_PRIOR, _CODE_PRIOR = 5.0, 20.0  # frames' worth of the level above


@stored("hierarchical-codebook")
@dataclass
class Codebook:
    """Two levels: a frame goes to the nearest of about √size cells, then to the nearest of its codes."""

    scale: Floats  # gives every column the same weight
    cell_centres: Floats
    code_centres: Floats
    cells: Ints  # of each code, ascending

    @classmethod
    def train(cls, frames: Floats, size: int) -> "Codebook":
        """`size` codes, shared out by the cells' frames; fewer if there are too few frames."""
        scale = 1 / np.maximum(frames.std(axis=0), 1e-6)
        scaled = frames * scale
        centres = lbg(scaled, round(size**0.5))
        used, labels, counts = np.unique(nearest(scaled, centres), return_inverse=True, return_counts=True)
        shares = 1 + np.diff(np.cumsum(counts) * (size - len(used)) // len(frames), prepend=0)
        codes = [lbg(scaled[labels == cell], share) for cell, share in enumerate(shares)]
        cells = np.repeat(np.arange(len(codes)), list(map(len, codes)))
        return cls(scale, centres[used], np.concatenate(codes), cells)

    @property
    def size(self) -> int:
        return len(self.cells)

    def encode(self, feats: Floats) -> Ints:
        scaled = feats * self.scale
        cells, codes = nearest(scaled, self.cell_centres), np.empty(len(feats), np.int64)
        firsts = np.searchsorted(self.cells, np.arange(len(self.cell_centres) + 1))
        for cell in np.unique(cells):
            rows = cells == cell
            codes[rows] = firsts[cell] + nearest(
                scaled[rows], self.code_centres[firsts[cell] : firsts[cell + 1]]
            )
        return codes


@stored("lag-codes")
@dataclass
class LagCodes:
    """p_k(x | Y) = p_k(cell | Y) p_k(code | cell, Y), each smoothed toward what all units share."""

    codebook: Codebook
    log_probs: Floats  # lags × codes × units

    @property
    def dim(self) -> int:
        return len(self.codebook.scale)

    def observe(self, feats: Floats) -> Ints:
        return self.codebook.encode(feats)

    def log_likelihoods(self, lag: int, codes: Ints, units: Ints) -> Floats:
        return self.log_probs[lag][codes][:, units]

    def accumulate(self, lag: int, codes: Ints, units: Ints) -> Ints:
        """Counts, codes × units."""
        shape = self.log_probs.shape[1:]
        return (
            np.bincount(codes * shape[1] + units, minlength=shape[0] * shape[1])
            .reshape(shape)
            .astype(np.int32)
        )

    def reset(self, lags: int, units: int) -> "LagCodes":
        return replace(self, log_probs=np.zeros((lags, self.codebook.size, units), np.float32))

    def updated(self, stats: list[Floats]) -> "LagCodes":
        return replace(
            self, log_probs=np.stack([np.log(self._smoothed(counts), dtype="f") for counts in stats])
        )

    def _smoothed(self, counts: Floats) -> Floats:
        cells = self.codebook.cells
        pooled = counts.sum(axis=1, keepdims=True) + 1.0
        cell_counts, cell_pooled = (sum_by_label(part, cells, cells[-1] + 1) for part in (counts, pooled))
        of_cell = (cell_counts + _CELL_PRIOR * cell_pooled / pooled.sum()) / (
            counts.sum(axis=0) + _CELL_PRIOR
        )
        in_cell = (counts + _CODE_PRIOR * pooled / cell_pooled[cells]) / (cell_counts[cells] + _CODE_PRIOR)
        return of_cell[cells] * in_cell
