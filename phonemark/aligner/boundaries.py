"""How long sounds last, and how the spectrum changes where one kind of sound meets another."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phonemark.aligner.shrinkage import shrunk_means
from phonemark.aligner.units import SILENCE_UNIT, UNKNOWN_UNIT, PhoneParts
from phonemark.arrays import Floats, Ints
from phonemark.density.kmeans import sum_by_label
from phonemark.io.modelfile import stored
from phonemark.search.segmentation import Segmentation

_SPAN = 5  # frames on each side of a boundary whose means are compared
_UNSIGNED_CEPSTRA = 3  # for the first so many, the size of the change counts as well as its direction
_CHANGE_PRIOR = 10.0  # in boundaries
_DURATION_PRIOR = 5.0  # in segments
_LEAST_DEVIATION = 0.35  # of log durations; training would otherwise make all phones equally long


@stored("boundary-model")
@dataclass
class BoundaryModel:
    """A boundary between manners l and r scores w_lr · c(t), and log durations are Gaussian."""

    weights: Floats  # manners × manners × the columns of `spectral_change`
    log_durations: Floats  # each unit's mean
    lengthening: float  # added to that mean for the last sound before a pause
    spread: float  # the standard deviation of log durations
    shifts: Floats  # manners × manners: frames by which the user's own boundaries lie later than ours

    def duration_scores(self, parts: PhoneParts, units: Ints, frames: Ints) -> Floats:
        """log p(frames), for `frames` of segments × candidates. Pauses and noise may last any time."""
        expected = self.log_durations[units] + self.lengthening * _before_pause(units)
        logs = np.log(np.maximum(frames, 1))
        scores = np.maximum(-0.5 * np.square((logs - expected[:, None]) / self.spread), -30.0) - logs
        scores[units <= UNKNOWN_UNIT] = 0.0
        scores[frames < parts.shortest[units, None]] = -60.0
        scores[frames < 1] = -np.inf
        scores[[0, -1]] = 0.0  # the silences at the ends, which may be missing
        return scores


class _Durations(NamedTuple):
    means: Floats
    lengthening: float
    deviation: float


def spectral_change(feats: Floats) -> Floats:
    """c(t), with a row for each t from 0 to the number of frames.

    A row holds the mean cepstrum after t less that before t, the absolute values of its first columns,
    and its length. The cepstra are the first third of `feats`.
    """
    cepstra = feats[:, : feats.shape[1] // 3]
    padded = cepstra[np.clip(np.arange(-_SPAN - 1, len(feats) + _SPAN), 0, len(feats) - 1)]
    totals = np.cumsum(padded, axis=0, dtype=np.float64)
    after_less_before = totals[2 * _SPAN :] - 2 * totals[_SPAN:-_SPAN] + totals[: -2 * _SPAN]
    step = (after_less_before / _SPAN).astype(np.float32)
    return np.column_stack(
        [step, np.abs(step[:, :_UNSIGNED_CEPSTRA]), np.sqrt(np.einsum("td,td->t", step, step))]
    )


def boundary_statistics(
    parts: PhoneParts, feats: list[Floats], cuts: list[Segmentation]
) -> dict[str, Floats]:
    """The sums that `estimate_boundaries` needs, with c the spectral change and l a log duration.

    "changes" is Σ (1, c) over the boundaries of each pair of manners.
    "products" is Σ (1, c)(1, c)ᵀ over all frames.
    "durations" is Σ (1, l, l²), in two rows for each unit: not before a pause, and before one.
    """
    changes = [np.column_stack([np.ones(len(frames) + 1), spectral_change(frames)]) for frames in feats]
    at_edges = np.concatenate([change[cut.frames[1:-1]] for change, cut in zip(changes, cuts, strict=True)])
    pairs = np.concatenate([manner_pairs(parts, cut.units) for cut in cuts])
    logs = np.log(np.maximum(np.concatenate([np.diff(cut.edges) for cut in cuts]), 1.0))
    rows = np.concatenate([2 * cut.units + _before_pause(cut.units) for cut in cuts])
    return {
        "changes": sum_by_label(at_edges, pairs, (parts.manners.max() + 1) ** 2),
        "products": np.sum([change.T @ change for change in changes], axis=0),
        "durations": sum_by_label(logs[:, None] ** np.arange(3), rows, 2 * parts.size),
    }


def estimate_boundaries(parts: PhoneParts, stats: dict[str, Floats]) -> BoundaryModel:
    """w_lr = Σ⁻¹ (m_lr − m): the linear discriminant between such boundaries and any other moment.

    m_lr is the mean spectral change where manner l meets manner r. m and Σ are those of all frames.
    """
    moments = stats["products"] / stats["products"][0, 0]
    mean = moments[0, 1:]
    covariance = moments[1:, 1:] - np.outer(mean, mean) + 1e-6 * np.eye(len(mean))
    counts = stats["changes"][:, 0]
    sums = stats["changes"][:, 1:]
    weights = pair_means(parts, counts, sums - counts[:, None] * mean) @ np.linalg.inv(covariance)

    means, lengthening, deviation = _estimate_durations(parts, stats["durations"])
    shifts = np.zeros(weights.shape[:2])
    return BoundaryModel(weights.astype(np.float32), means, lengthening, deviation, shifts)


def _estimate_durations(parts: PhoneParts, stats: Floats) -> _Durations:
    """Fit log duration = the unit's mean + a lengthening before a pause, with one variance for all."""
    durations = stats.reshape(parts.size, 2, 3).copy()  # units × (elsewhere, before a pause) × Σ (1, l, l²)
    durations[: UNKNOWN_UNIT + 1] = 0.0
    counts, sums, squares = durations.sum(axis=1).T
    final_counts, final_sums, _ = durations[:, 1].T
    means = np.zeros(parts.size)
    lengthening = 0.0
    for _ in range(3):  # the means and the lengthening in turn, each given the other
        unlengthened = sums - lengthening * final_counts
        average = unlengthened.sum() / max(counts.sum(), 1.0)
        residuals = (unlengthened - counts * average)[:, None]
        means = average + shrunk_means(parts.levels, counts, residuals, _DURATION_PRIOR)[:, 0]
        lengthening = (final_sums - final_counts * means).sum() / (final_counts.sum() + 1.0)
    expected = means[:, None] + [0.0, lengthening]
    scatter = squares.sum() + (expected * (durations[..., 0] * expected - 2 * durations[..., 1])).sum()
    variance = max(scatter / max(counts.sum(), 1.0), _LEAST_DEVIATION**2)
    return _Durations(means, lengthening, float(np.sqrt(variance)))


def manner_pairs(parts: PhoneParts, units: Ints) -> Ints:
    """For each boundary between the units, its cell in a flattened table of manners × manners."""
    manners = parts.manners[units]
    return manners[:-1] * (parts.manners.max() + 1) + manners[1:]


def pair_means(parts: PhoneParts, counts: Floats, sums: Floats) -> Floats:
    """manners × manners × columns, from sums with a row for each cell of `manner_pairs`.

    The mean of a rare pair stays near the means of the wider classes that it belongs to.
    """
    size = parts.manners.max() + 1
    family = np.zeros(size, np.int64)
    family[parts.manners] = parts.families
    left, right = np.divmod(np.arange(size * size), size)
    speech = 2 * np.minimum(left, 1) + np.minimum(right, 1)
    families = [family[left], family[right], family[left] * size + family[right]]
    levels = [speech, *families, left, right, left * size + right]
    return shrunk_means(levels, counts, sums, _CHANGE_PRIOR).reshape(size, size, -1)


def _before_pause(units: Ints) -> Ints:
    return np.append(units[1:] == SILENCE_UNIT, False).astype(np.int64)
