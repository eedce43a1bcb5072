"""Mixtures of diagonal Gaussians, one for each unit, grown by splitting."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.kmeans import lbg, nearest, sum_by_label
from phonemark.io.modelfile import stored
from phonemark.kernel import kernel, plain

MIN_FRAMES_PER_GAUSSIAN = 20  # to earn a split
_PRIOR_FRAMES = 10.0  # of the average variance, which steadies a scarce Gaussian
_VARIANCE_FLOOR = 0.01  # as a share of the average variance
_MIN_COUNT = 4.0  # a Gaussian with fewer frames stays as it was


class Moments(NamedTuple):
    counts: Floats
    means: Floats
    variances: Floats


_MANY_GAUSSIANS = 8000  # more are scored in tiles, which stay in the processor's cache
_TILE_FRAMES = 512
_TILE_UNITS = 64


@stored("mixtures")
@dataclass
class Mixtures:
    """p(x | u) = Σ_g w_g N(x; μ_g, σ²_g), for g from `first[u]` up to `first[u + 1]`.

    Statistics are Gaussians × (1 + 2 · dim). A row holds Σγ, Σγx and Σγx², where γ is that Gaussian's
    posterior at the frame x.
    """

    first: Ints  # units + 1
    weights: Floats  # Gaussians
    means: Floats  # Gaussians × dim
    variances: Floats  # Gaussians × dim

    @classmethod
    def from_moments(cls, stats: Floats) -> "Mixtures":
        """One Gaussian for each row of statistics; a row with no data gets that of all the data."""
        size = len(stats)
        overall = moments(stats.sum(axis=0, keepdims=True))
        means = np.repeat(overall.means, size, 0)
        variances = np.repeat(np.maximum(overall.variances, 1e-6), size, 0)
        return cls(np.arange(size + 1), np.ones(size), means, variances).updated(stats)

    @property
    def size(self) -> int:
        return len(self.first) - 1

    @property
    def dim(self) -> int:
        return int(self.means.shape[1])

    @property
    def margin(self) -> int:
        return 0

    @cached_property
    def owners(self) -> Ints:
        """The unit of each Gaussian."""
        return np.repeat(np.arange(self.size), np.diff(self.first))

    @cached_property
    def coefficients(self) -> Floats:
        """Rows c such that log w N(x) = c · (1, x, x²), which makes scoring a matrix product."""
        precisions = 1.0 / self.variances
        normalisers = np.log(2 * np.pi * self.variances) + np.square(self.means) * precisions
        constants = np.log(self.weights) - 0.5 * normalisers.sum(axis=1)
        return np.column_stack([constants, self.means * precisions, -0.5 * precisions]).astype(np.float32)

    def scores(self, feats: Floats, units: Ints) -> Floats:
        """log p(x_t | u), frames × units."""
        if len(self.weights) == self.size:
            return powers(feats) @ self.coefficients[units].T
        first, coefficients, frames = _selected_operands(
            self.first, self.coefficients, plain(units, int), plain(feats)
        )
        if len(coefficients) <= _MANY_GAUSSIANS:
            return log_likelihoods(coefficients, frames, first)
        scores = np.empty((len(feats), len(units)), np.float32)
        for time in range(0, len(feats), _TILE_FRAMES):
            for unit in range(0, len(units), _TILE_UNITS):
                edges = first[unit : unit + _TILE_UNITS + 1]
                tile = log_likelihoods(
                    coefficients[edges[0] : edges[-1]], frames[time : time + _TILE_FRAMES], edges - edges[0]
                )
                scores[time : time + _TILE_FRAMES, unit : unit + _TILE_UNITS] = tile
        return scores

    def accumulate(self, feats: Floats, units: Ints) -> Floats:
        """Statistics of frames whose units are known; frames of unit -1 are left out."""
        stats = np.zeros(self.coefficients.shape)
        _accumulate(self.first, self.coefficients, powers(feats), units.astype(np.int64), stats)
        return stats

    def expected_coefficients(self, feats: Floats, units: Ints) -> Floats:
        """Σ_g γ_g(t) c_g, frames × (1 + 2 · dim): what a feature transform needs to know of the model."""
        return _expected_coefficients(self.first, self.coefficients, powers(feats), units.astype(np.int64))

    def occupancy(self, stats: Floats) -> Floats:
        """The number of frames of each unit."""
        return np.add.reduceat(stats[:, 0], self.first[:-1])

    def of_units(self, units: Ints) -> "Mixtures":
        """The mixtures of just these units, in this order."""
        sizes = np.diff(self.first)[units]
        first = np.append(0, np.cumsum(sizes))
        rows = np.arange(first[-1]) + np.repeat(self.first[units] - first[:-1], sizes)
        return Mixtures(first, self.weights[rows], self.means[rows], self.variances[rows])

    def merged(self) -> "Mixtures":
        """One Gaussian for each unit, with the mean and the variance of its mixture."""
        weights = self.weights[:, None]
        means = sum_by_label(weights * self.means, self.owners, self.size)
        squares = sum_by_label(weights * (self.variances + np.square(self.means)), self.owners, self.size)
        return Mixtures(np.arange(self.size + 1), np.ones(self.size), means, squares - np.square(means))

    def unit_classes(self, classes: int) -> Ints:
        """The class of each unit. Units whose means lie close together share one."""
        centres = self.merged().means
        return nearest(centres, lbg(centres, classes))

    def updated(self, stats: Floats) -> "Mixtures":
        """The maximum-likelihood estimate, with variances shrunk toward their average."""
        counts, means, variances = moments(stats)
        average = np.maximum(counts @ variances / max(counts.sum(), 1e-9), 1e-6)
        frames = counts[:, None]
        variances = (frames * variances + _PRIOR_FRAMES * average) / (frames + _PRIOR_FRAMES)
        variances = np.maximum(variances, _VARIANCE_FLOOR * average)
        seen = frames >= _MIN_COUNT
        weights = counts + 0.01
        weights /= np.bincount(self.owners, weights)[self.owners]
        means = np.where(seen, means, self.means)
        variances = np.where(seen, variances, self.variances)
        return Mixtures(self.first, weights, means.astype(np.float32), variances.astype(np.float32))

    def grown(self, total: float, stats: Floats) -> "Mixtures":
        """Split toward `total` Gaussians, shared out by the fourth root of each unit's frames."""
        occupancy = self.occupancy(stats)
        share = occupancy**0.25
        wanted = np.minimum(np.rint(total * share / share.sum()), occupancy // MIN_FRAMES_PER_GAUSSIAN)
        return self.split(wanted.astype(np.int64))

    def split(self, wanted: Ints) -> "Mixtures":
        """Halve each unit's heaviest Gaussians, once at most, to approach `wanted` for that unit."""
        order = np.lexsort((-self.weights, self.owners))  # by unit, and within it the heaviest first
        rank = np.arange(len(order)) - self.first[self.owners]
        lacking = wanted - np.diff(self.first)
        copies = 1 + (rank < lacking[self.owners])
        rows = np.repeat(order, copies)  # for each new Gaussian, the old one that it comes from
        # Two copies move apart, in opposite random directions, by a fifth of a standard deviation.
        directions = np.random.default_rng(len(order)).standard_normal((len(order), self.dim))
        steps = np.repeat(0.2 * directions * (copies[:, None] - 1), copies, axis=0)
        steps[np.cumsum(copies) - 1] *= -1
        means = (self.means[rows] + steps * np.sqrt(self.variances[rows])).astype(np.float32)
        first = np.append(0, np.cumsum(np.bincount(self.owners[rows], minlength=self.size)))
        return Mixtures(first, self.weights[rows] / np.repeat(copies, copies), means, self.variances[rows])


def log_likelihoods(coefficients: Floats, frames: Floats, first: Ints) -> Floats:
    """Frames × units, from the Gaussians' coefficients and the frames' powers."""
    peaks, sums = _sum_exponentials(coefficients @ frames.T, first)
    return _add_transposed(peaks, np.log(sums, out=sums))


def powers(feats: Floats) -> Floats:
    """(1, x, x²) for each frame: frames × (1 + 2 · dim)."""
    return _powers(plain(feats))


def moments(stats: Floats) -> Moments:
    """Counts, means and variances from sums of `powers`, along the last axis."""
    dim = stats.shape[-1] // 2
    averages = stats[..., 1:] / np.maximum(stats[..., :1], 1e-9)
    means = averages[..., :dim]
    variances = np.maximum(averages[..., dim:] - np.square(means), 0.0)
    return Moments(stats[..., 0], means, variances)


@kernel()
def _powers(feats: Floats) -> Floats:
    dim = feats.shape[1]
    table = np.empty((len(feats), 2 * dim + 1), np.float32)
    for time in range(len(feats)):
        frame = feats[time]
        values = table[time, 1:]
        squares = table[time, dim + 1 :]
        table[time, 0] = 1.0
        for column in range(dim):
            values[column] = frame[column]
            squares[column] = frame[column] * frame[column]
    return table


@kernel()
def _selected_operands(
    first: Ints, coefficients: Floats, units: Ints, feats: Floats
) -> tuple[Ints, Floats, Floats]:
    """`first` and `coefficients` for some of the units, and the frames' powers."""
    offsets = np.zeros(len(units) + 1, np.int64)
    for index, unit in enumerate(units):
        offsets[index + 1] = offsets[index] + first[unit + 1] - first[unit]
    rows = np.empty((offsets[-1], coefficients.shape[1]), np.float32)
    for index, unit in enumerate(units):
        for step in range(offsets[index + 1] - offsets[index]):
            source = coefficients[first[unit] + step]
            target = rows[offsets[index] + step]
            for column in range(len(source)):
                target[column] = source[column]
    return offsets, rows, _powers(feats)


@kernel()
def _add_transposed(one: Floats, other: Floats) -> Floats:
    """(one + other)ᵀ, in a single pass."""
    total = np.empty(one.shape[::-1], np.float32)
    for start in range(0, len(one), 16):  # as many rows as fill a cache line of the result
        for column in range(len(total)):
            for row in range(np.uint64(start), np.uint64(min(start + 16, len(one)))):
                total[column, row] = one[row, column] + other[row, column]
    return total


@kernel(fastmath=True, inline="always")
def _exp_of_negative(value: Any) -> Any:
    """e^x within 1e-5 for x ≤ 0, as (e^(x/64))^64. Unlike the library's, it runs on SIMD lanes."""
    one = np.float32(1)
    small = max(value, np.float32(-16)) * np.float32(1 / 64)
    result = one + small * (one + small * (np.float32(1 / 2) + small * np.float32(1 / 6)))
    for _ in range(6):
        result *= result
    return result


@kernel(fastmath=True)
def _sum_exponentials(log_densities: Floats, first: Ints) -> tuple[Floats, Floats]:
    """m = max_g l_g, and Σ_g exp(l_g − m), over each unit's Gaussians. Both are units × frames.

    `log_densities`, l, is Gaussians × frames. The unit's log likelihood is m plus the log of the sum.
    """
    frames = log_densities.shape[1]
    peaks = np.full((len(first) - 1, frames), -1e30, np.float32)
    sums = np.zeros_like(peaks)
    for unit in range(len(first) - 1):
        peak = peaks[unit]
        total = sums[unit]
        for gaussian in range(first[unit], first[unit + 1]):
            row = log_densities[gaussian]
            for frame in range(frames):
                peak[frame] = max(peak[frame], row[frame])
        for gaussian in range(first[unit], first[unit + 1]):
            row = log_densities[gaussian]
            for frame in range(frames):
                total[frame] += _exp_of_negative(row[frame] - peak[frame])
    return peaks, sums


@kernel(fastmath=True, inline="always")
def _fill_posteriors(coefficients: Floats, start: int, end: int, frame: Floats, posteriors: Floats) -> None:
    """γ_g for the Gaussians from `start` to `end`, into the same places of `posteriors`."""
    peak = np.float32(-1e30)
    total = np.float32(0)
    for gaussian in range(start, end):
        log_density = np.float32(0)
        for column in range(len(frame)):
            log_density += coefficients[gaussian, column] * frame[column]
        posteriors[gaussian] = log_density
        peak = max(peak, log_density)
    for gaussian in range(start, end):
        posteriors[gaussian] = _exp_of_negative(posteriors[gaussian] - peak)
        total += posteriors[gaussian]
    for gaussian in range(start, end):
        posteriors[gaussian] /= total


@kernel(fastmath=True)
def _accumulate(first: Ints, coefficients: Floats, frames: Floats, units: Ints, stats: Floats) -> None:
    posteriors = np.empty(len(coefficients), np.float32)
    for time, unit in enumerate(units):
        if unit >= 0:
            _fill_posteriors(coefficients, first[unit], first[unit + 1], frames[time], posteriors)
            for gaussian in range(first[unit], first[unit + 1]):
                posterior = posteriors[gaussian]
                if posterior > 1e-3:
                    for column in range(frames.shape[1]):
                        stats[gaussian, column] += posterior * frames[time, column]


@kernel(fastmath=True)
def _expected_coefficients(first: Ints, coefficients: Floats, frames: Floats, units: Ints) -> Floats:
    posteriors = np.empty(len(coefficients), np.float32)
    expected = np.zeros_like(frames)
    for time, unit in enumerate(units):
        if unit >= 0:
            _fill_posteriors(coefficients, first[unit], first[unit + 1], frames[time], posteriors)
            for gaussian in range(first[unit], first[unit + 1]):
                posterior = posteriors[gaussian]
                for column in range(frames.shape[1]):
                    expected[time, column] += posterior * coefficients[gaussian, column]
    return expected
