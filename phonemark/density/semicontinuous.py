"""Semi-continuous densities: all units share the Gaussians of a codebook for each stream.

p(x | u) = Π_s Σ_k w_usk N(x_s; μ_sk, σ²_sk), over the few codewords k that fit x_s best.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.density.kmeans import lbg, nearest, sum_by_label
from phonemark.density.mixtures import Mixtures, powers
from phonemark.errors import InputError
from phonemark.io.modelfile import stored
from phonemark.kernel import kernel

_PRIOR_FRAMES = 3.0  # spread evenly over a codebook, so that no weight is zero


class StreamPlan(NamedTuple):
    columns: Ints  # of the features
    size: int  # of the codebook
    best: int  # how many codewords count for a frame


class Quantised(NamedTuple):
    """The codewords that fit each frame best, the very best first."""

    codes: Ints  # frames × best
    densities: Floats  # frames × best, divided by the density of the very best
    peaks: Floats  # frames: the log density of the very best


def paper_streams(dim: int, size: int) -> list[StreamPlan]:
    """Cepstra, Δ, ΔΔ and Δ energy (Mariño et al. 1997, section 2.2); energy is column 0."""
    if dim % 3 or dim < 6:
        raise InputError(f"features have {dim} columns; semi-continuous streams need cepstra, Δ and ΔΔ")
    order = dim // 3
    cepstral = [StreamPlan(np.arange(start + 1, start + order), size, 6) for start in (0, order, 2 * order)]
    return [*cepstral, StreamPlan(np.array([order]), max(2, size // 4), 2)]


@stored("stream")
@dataclass
class Stream:
    columns: Ints
    best: int
    codebook: Mixtures  # one Gaussian for each codeword
    weights: Floats  # units × codewords

    def quantise(self, feats: Floats) -> Quantised:
        log_densities = self.codebook.scores(feats[:, self.columns], np.arange(self.codebook.size))
        codes, values = _largest(log_densities, min(self.best, self.codebook.size))
        return Quantised(codes, np.exp(values - values[:, :1]), values[:, 0])


@stored("semicontinuous")
@dataclass
class SemiContinuous:
    dim: int
    streams: list[Stream]

    @classmethod
    def untrained(cls, sample: Floats, plans: list[StreamPlan], units: int) -> "SemiContinuous":
        """Codebooks by LBG on a sample of frames, and even weights."""
        streams = []
        for columns, size, best in plans:
            points = np.ascontiguousarray(sample[:, columns])
            scaled = points / (points.std(axis=0) + 1e-6)
            centres = lbg(scaled, size, iterations=3)
            stats = sum_by_label(powers(points), nearest(scaled, centres), len(centres))
            codebook = Mixtures.from_moments(stats)
            streams.append(Stream(columns, best, codebook, np.full((units, len(centres)), 1 / len(centres))))
        return cls(sample.shape[1], streams)

    @property
    def margin(self) -> int:
        return 0

    def scores(self, feats: Floats, units: Ints) -> Floats:
        """log p(x_t | u), frames × units."""
        total = np.zeros((len(feats), len(units)), np.float32)
        for stream in self.streams:
            codes, densities, peaks = stream.quantise(feats)
            weights = np.ascontiguousarray(stream.weights[units].T, np.float32)
            total += np.log(np.einsum("tk,tku->tu", densities, weights[codes])) + peaks[:, None]
        return total

    def accumulate(self, feats: Floats, units: Ints) -> dict[int, Floats]:
        """For each stream, the expected counts as units × codewords. Frames of unit -1 are left out."""
        kept = units >= 0
        feats = feats[kept]
        units = units[kept, None]
        counts: dict[int, Array] = {}
        for index, stream in enumerate(self.streams):
            codes, densities, _ = stream.quantise(feats)
            posteriors = densities * stream.weights[units, codes]
            posteriors /= posteriors.sum(axis=1, keepdims=True)
            cells = (units * stream.codebook.size + codes).ravel()
            flat = np.bincount(cells, posteriors.ravel(), stream.weights.size)
            counts[index] = flat.reshape(stream.weights.shape)
        return counts

    def updated(self, counts: dict[int, Floats]) -> "SemiContinuous":
        streams = []
        for index, stream in enumerate(self.streams):
            smoothed = counts[index] + _PRIOR_FRAMES / stream.codebook.size
            weights = (smoothed / smoothed.sum(axis=1, keepdims=True)).astype(np.float32)
            streams.append(replace(stream, weights=weights))
        return SemiContinuous(self.dim, streams)


@kernel()
def _largest(values: Floats, count: int) -> tuple[Ints, Floats]:
    """The columns and values of each row's `count` largest, in falling order."""
    columns = np.zeros((len(values), count), np.int64)
    largest = np.full((len(values), count), -np.inf, np.float32)
    for row in range(len(values)):
        for column in range(values.shape[1]):
            value = values[row, column]
            place = count - 1
            if value > largest[row, place]:
                while place > 0 and value > largest[row, place - 1]:
                    largest[row, place] = largest[row, place - 1]
                    columns[row, place] = columns[row, place - 1]
                    place -= 1
                largest[row, place] = value
                columns[row, place] = column
    return columns, largest
