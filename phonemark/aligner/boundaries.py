"""How long sounds last, and how the spectrum changes where one kind of sound meets another."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phonemark.aligner.chain import IMPOSSIBLE
from phonemark.aligner.shrinkage import shrunk_means
from phonemark.aligner.units import SILENCE_UNIT, UNKNOWN_UNIT, PhoneParts
from phonemark.arrays import Floats, Ints
from phonemark.density.kmeans import sum_by_label
from phonemark.io.modelfile import stored
from phonemark.kernel import kernel
from phonemark.search.segmentation import Segmentation

SPAN = 6  # frames on each side of a boundary whose means are compared
_UNSIGNED_CEPSTRA = 3  # for the first so many, the size of the change counts as well as its direction
_CHANGE_PRIOR = 10.0  # in boundaries
_WITHIN_PAIRS = 0.8  # the share of the discriminant's covariance that comes from boundaries, not all frames
_DURATION_PRIOR = 5.0  # in segments
_LEAST_DEVIATION = 0.45  # of log durations; training would otherwise make all phones equally long


@stored("boundary-model")
@dataclass
class BoundaryModel:
    """A boundary between manners l and r scores w_lr · c(t) + a_lr, and log durations are Gaussian."""

    weights: Floats  # manners × manners × the columns of `spectral_change`
    log_durations: Floats  # each unit's mean
    lengthening: float  # added to that mean for the last sound before a pause
    spread: float  # the standard deviation of log durations
    shifts: Floats  # manners × manners: frames by which the user's own boundaries lie later than ours
    offsets: Floats | None = None  # manners × manners: a_lr, which only the choice of joints needs
    cepstra: int = 0  # the first columns of the features, which are no deltas; 0 is a third of them
    span: int = 5

    def change_scores(self, feats: Floats, left: Ints, right: Ints, edges: Ints, reach: int) -> Floats:
        """Edges × (2 reach + 1): the scores near each edge between a `left` and a `right` manner."""
        change = spectral_change(feats, self.cepstra, self.span)
        scores = _products_near(change, self.weights[left, right], edges, reach)
        return scores if self.offsets is None else scores + self.offsets[left, right, None]

    def expected_durations(self, parts: PhoneParts, units: Ints) -> Floats:
        """The mean log duration of each of an utterance's segments."""
        return self.log_durations[units] + self.lengthening * _before_pause(parts, units)

    def duration_scores(self, parts: PhoneParts, units: Ints, frames: Ints) -> Floats:
        """log p(frames), for `frames` of segments × candidates. Pauses and noise may last any time."""
        logs = np.log(np.maximum(frames, 1))
        deviations = (logs - self.expected_durations(parts, units)[:, None]) / self.spread
        scores = np.maximum(-0.5 * np.square(deviations), -30.0) - logs
        scores[units <= UNKNOWN_UNIT] = 0.0
        scores[frames < parts.shortest[units, None]] = -60.0
        scores[frames < 1] = IMPOSSIBLE
        scores[[0, -1]] = 0.0  # the silences at the ends, which may be missing
        return scores


@kernel(fastmath=True)
def _products_near(change: Floats, weights: Floats, edges: Ints, reach: int) -> Floats:
    products = np.zeros((len(edges), 2 * reach + 1))
    for n in range(len(edges)):
        for move in range(2 * reach + 1):
            row = change[min(max(edges[n] + move - reach, 0), len(change) - 1)]
            for column in range(len(row)):
                products[n, move] += row[column] * weights[n, column]
    return products


class _Durations(NamedTuple):
    means: Floats
    lengthening: float
    deviation: float


def spectral_change(feats: Floats, cepstra: int, span: int) -> Floats:
    """c(t), with a row for each t from 0 to the number of frames.

    A row holds the mean cepstrum after t less that before t, the absolute values of its first columns,
    and its length. The means are over `span` frames. `cepstra` is as in `BoundaryModel`.
    """
    rows = np.clip(np.arange(-span - 1, len(feats) + span), 0, len(feats) - 1)
    totals = np.cumsum(feats[rows, : cepstra or feats.shape[1] // 3], axis=0, dtype=np.float64)
    after_less_before = totals[2 * span :] - 2 * totals[span:-span] + totals[: -2 * span]
    step = (after_less_before / span).astype(np.float32)
    return np.column_stack(
        [step, np.abs(step[:, :_UNSIGNED_CEPSTRA]), np.sqrt(np.einsum("td,td->t", step, step))]
    )


def boundary_statistics(
    parts: PhoneParts, feats: list[Floats], cuts: list[Segmentation], cepstra: int, span: int
) -> dict[str, Floats]:
    """The sums that `estimate_boundaries` needs, with c the spectral change and l a log duration.

    "changes" is Σ (1, c) over the boundaries of each pair of manners.
    "products" is Σ (1, c)(1, c)ᵀ over all frames, and "edge_products" the same over the boundaries.
    "durations" is Σ (1, l, l²), in two rows for each unit: not before a pause, and before one.
    """
    changes = [
        np.column_stack([np.ones(len(frames) + 1), spectral_change(frames, cepstra, span)])
        for frames in feats
    ]
    at_edges = np.concatenate([change[cut.frames[1:-1]] for change, cut in zip(changes, cuts, strict=True)])
    pairs = np.concatenate([manner_pairs(parts, cut.units) for cut in cuts])
    logs = np.log(np.maximum(np.concatenate([np.diff(cut.edges) for cut in cuts]), 1.0))
    rows = np.concatenate([2 * cut.units + _before_pause(parts, cut.units) for cut in cuts])
    return {
        "changes": sum_by_label(at_edges, pairs, (parts.manners.max() + 1) ** 2),
        "products": np.sum([change.T @ change for change in changes], axis=0),
        "edge_products": at_edges.T @ at_edges,
        "durations": sum_by_label(logs[:, None] ** np.arange(3), rows, 2 * parts.size),
    }


def estimate_boundaries(
    parts: PhoneParts, stats: dict[str, Floats], cepstra: int, span: int
) -> BoundaryModel:
    """w_lr = Σ⁻¹ (m_lr − m): the linear discriminant between such boundaries and any other moment.

    m_lr is the mean spectral change where manner l meets manner r. m is that of all frames.
    Σ mixes the covariance of all frames with that of the boundaries around their m_lr.
    """
    moments = stats["products"] / stats["products"][0, 0]
    mean = moments[0, 1:]
    covariance = moments[1:, 1:] - np.outer(mean, mean) + 1e-6 * np.eye(len(mean))
    counts = stats["changes"][:, 0]
    sums = stats["changes"][:, 1:]
    differences = pair_means(parts, counts, sums - counts[:, None] * mean)
    centres = differences.reshape(sums.shape) + mean
    cross = (sums - 0.5 * counts[:, None] * centres).T @ centres
    within = (stats["edge_products"][1:, 1:] - cross - cross.T) / counts.sum()
    weights = differences @ np.linalg.inv(covariance + _WITHIN_PAIRS * (within - covariance))
    offsets = -(weights * (mean + 0.5 * differences)).sum(axis=2)

    means, lengthening, deviation = _estimate_durations(parts, stats["durations"])
    shifts = np.zeros(weights.shape[:2])
    return BoundaryModel(
        weights.astype(np.float32), means, lengthening, deviation, shifts, offsets, cepstra, span
    )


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


def _before_pause(parts: PhoneParts, units: Ints) -> Ints:
    is_pause = (units == SILENCE_UNIT) | (units == parts.fade)
    return np.append(is_pause[1:] & ~is_pause[:-1], False).astype(np.int64)
