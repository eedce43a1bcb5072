"""Linear segments: ŷ(t) = a · x(t) + b, with x the time from the segment's middle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.density.kmeans import sum_by_label
from phonemark.io.modelfile import stored


@stored("plsl-segments")
@dataclass
class Segments:
    """Rows of means b and slopes a, with the length in frames that each was fitted to.

    The papers count x in frames. An `elastic` segment counts it in lengths of the span it is matched
    with, so it makes the same movement however slowly it is spoken.
    """

    means: Floats  # segments × dim
    slopes: Floats  # segments × dim
    lengths: Floats  # segments
    elastic: bool = False

    def __len__(self) -> int:
        return len(self.means)

    def __getitem__(self, rows: Array | slice) -> "Segments":
        return Segments(self.means[rows], self.slopes[rows], self.lengths[rows], self.elastic)

    def moments(self) -> Floats:
        """Σ x² over each segment's own frames: the weight that least squares gives its slope."""
        return moment(self.lengths, self.elastic)

    def transformed(self, matrix: Floats, shift: Floats | float = 0.0) -> "Segments":
        """The segments of the frames y · matrix + shift."""
        return Segments(self.means @ matrix + shift, self.slopes @ matrix, self.lengths, self.elastic)

    def points(self) -> Floats:
        """segments × (2 · dim). Their squared distance is the distortion per frame at the mean length."""
        slope_scale = np.sqrt(self.moments().sum() / self.lengths.sum())
        return np.hstack([self.means, slope_scale * self.slopes]).astype(np.float32)

    def pooled(self, labels: Ints, size: int, weighted: bool = True) -> "Segments":
        """One segment for each label: the regression over all its members' frames, or their plain mean."""
        ones = np.ones(len(self))
        return Segments(
            _average(self.means, self.lengths if weighted else ones, labels, size),
            _average(self.slopes, self.moments() if weighted else ones, labels, size),
            _average(self.lengths[:, None], ones, labels, size)[:, 0],
            self.elastic,
        )


def moment(lengths: Floats, elastic: bool) -> Floats:
    """Σ x² = l (l² − 1) / 12 over l frames, or that over l² when x is counted in lengths."""
    return (lengths**2 - 1) / 12 * (1 / lengths if elastic else lengths)


def centred_times(boundaries: Ints, elastic: bool) -> Floats:
    """x(t) for the frames from the first boundary to the last."""
    lengths = np.diff(boundaries)
    times = np.arange(boundaries[0], boundaries[-1]) - np.repeat(boundaries[:-1] + (lengths - 1) / 2, lengths)
    return np.asarray(times / np.repeat(lengths, lengths) if elastic else times, np.float32)


def fit_segments(frames: Floats, boundaries: Ints, elastic: bool = False) -> Segments:
    """The least-squares line between each two boundaries: b = Σ y / l and a = Σ x y / Σ x²."""
    inside = frames[boundaries[0] : boundaries[-1]]
    starts = boundaries[:-1] - boundaries[0]
    lengths = np.diff(boundaries).astype(np.float32)
    products = np.add.reduceat(inside * centred_times(boundaries, elastic)[:, None], starts)
    slopes = products / np.maximum(moment(lengths, elastic), 1e-6)[:, None]
    return Segments(np.add.reduceat(inside, starts) / lengths[:, None], slopes, lengths, elastic)


def trajectory(segments: Segments, boundaries: Ints) -> Floats:
    """ŷ(t) for the frames from the first boundary to the last, with one segment between each two."""
    rows = np.repeat(np.arange(len(segments)), np.diff(boundaries))
    return segments.means[rows] + segments.slopes[rows] * centred_times(boundaries, segments.elastic)[:, None]


def join_segments(parts: Sequence[Segments]) -> Segments:
    return Segments(
        np.concatenate([part.means for part in parts]),
        np.concatenate([part.slopes for part in parts]),
        np.concatenate([part.lengths for part in parts]),
        parts[0].elastic,
    )


def _average(values: Floats, weights: Floats, labels: Ints, size: int) -> Floats:
    mass = np.maximum(np.bincount(labels, weights, size), 1e-6)
    return np.asarray(sum_by_label(values * weights[:, None], labels, size) / mass[:, None], np.float32)
