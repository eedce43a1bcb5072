"""The discrete distributions of the MSP paper: a hierarchical codebook, and counts of its codes."""

from dataclasses import dataclass, replace

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.kmeans import lbg, nearest, sum_by_label
from phonemark.io.modelfile import stored

# A unit's counts are smoothed with this many frames' worth of what all units share.
_CELL_PRIOR = 5.0
_CODE_PRIOR = 20.0


@stored("hierarchical-codebook")
@dataclass
class Codebook:
    """Two levels: a frame goes to the nearest of about √size cells, then to the nearest of its codes."""

    scale: Floats  # gives every column the same weight
    cell_centres: Floats  # cells × dim
    code_centres: Floats  # codes × dim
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
        """The code of each frame."""
        scaled = feats * self.scale
        cells = nearest(scaled, self.cell_centres)
        first_code = np.searchsorted(self.cells, np.arange(len(self.cell_centres) + 1))
        codes = np.empty(len(feats), np.int64)
        for cell in np.unique(cells):
            in_cell = cells == cell
            centres = self.code_centres[first_code[cell] : first_code[cell + 1]]
            codes[in_cell] = first_code[cell] + nearest(scaled[in_cell], centres)
        return codes


@stored("lag-codes")
@dataclass
class LagCodes:
    """`LagDistributions` of the frames' codes: p_k(x | Y) = p_k(cell | Y) p_k(code | cell, Y)."""

    codebook: Codebook
    log_probs: Floats  # lags × codes × units

    @property
    def dim(self) -> int:
        return len(self.codebook.scale)

    def observe(self, feats: Floats) -> Ints:
        return self.codebook.encode(feats)

    def log_likelihoods(self, lag: int, observed: Ints, units: Ints) -> Floats:
        return self.log_probs[lag][observed][:, units]

    def own_log_likelihoods(self, lag: int, observed: Ints, units: Ints) -> Floats:
        return self.log_probs[lag, observed, units]

    def accumulate(self, lag: int, observed: Ints, units: Ints) -> Ints:
        """Counts, codes × units."""
        _, num_codes, num_units = self.log_probs.shape
        counts = np.bincount(observed * num_units + units, minlength=num_codes * num_units)
        return counts.reshape(num_codes, num_units).astype(np.int32)

    def reset(self, lags: int, units: int) -> "LagCodes":
        return replace(self, log_probs=np.zeros((lags, self.codebook.size, units), np.float32))

    def updated(self, stats: list[Floats]) -> "LagCodes":
        by_lag = [np.log(self._smoothed(counts), dtype="f") for counts in stats]
        return replace(self, log_probs=np.stack(by_lag))

    def _smoothed(self, counts: Floats) -> Floats:
        """p(code | Y), codes × units. Both factors are smoothed toward what all units share."""
        cells = self.codebook.cells
        pooled = counts.sum(axis=1, keepdims=True) + 1.0  # codes × 1
        cell_counts = sum_by_label(counts, cells, cells[-1] + 1)  # cells × units
        cell_pooled = sum_by_label(pooled, cells, cells[-1] + 1)  # cells × 1
        unit_counts = counts.sum(axis=0)
        of_cell = (cell_counts + _CELL_PRIOR * cell_pooled / pooled.sum()) / (unit_counts + _CELL_PRIOR)
        in_cell = (counts + _CODE_PRIOR * pooled / cell_pooled[cells]) / (cell_counts[cells] + _CODE_PRIOR)
        return of_cell[cells] * in_cell
