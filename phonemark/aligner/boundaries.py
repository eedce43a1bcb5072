"""How long sounds last, and how the spectrum changes where one kind of sound meets another."""

from dataclasses import dataclass

import numpy as np

from phonemark.aligner.shrinkage import shrunk_means
from phonemark.aligner.units import SILENCE_UNIT, UNKNOWN_UNIT, PhoneParts
from phonemark.arrays import Floats, Ints
from phonemark.density.kmeans import sum_by_label
from phonemark.io.modelfile import stored
from phonemark.search.segmentation import Segmentation

_SPAN = 5  # frames on each side of a boundary whose means are compared
_SIZED = 3  # the first cepstra, whose change counts in either direction too
_CHANGE_PRIOR, _DURATION_PRIOR = 10.0, 5.0  # in boundaries and in segments
_LEAST_SPREAD = 0.35  # of log durations; training would otherwise make all phones equally long


@stored("boundary-model")
@dataclass
class BoundaryModel:
    """A boundary between manners l and r scores w_lr · c(t), and log durations are Gaussian."""

    weights: Floats  # manners × manners × the columns of `spectral_change`
    log_durations: Floats  # for each unit
    lengthening: float  # of the last sound before a pause
    spread: float
    shifts: Floats  # manners × manners: frames by which the user's own boundaries lie later than ours

    def duration_scores(self, parts: PhoneParts, units: Ints, frames: Ints) -> Floats:
        """log p(frames) for a row of candidates for each segment. Pauses and noise may last any time."""
        expected = self.log_durations[units] + self.lengthening * _before_pause(units)
        logs = np.log(np.maximum(frames, 1))
        scores = np.maximum(-0.5 * np.square((logs - expected[:, None]) / self.spread), -30.0) - logs
        scores[units <= UNKNOWN_UNIT] = 0.0
        scores[frames < parts.shortest[units, None]] = -60.0
        scores[frames < 1] = -np.inf
        scores[[0, -1]] = 0.0  # the silences at the ends, which may be missing
        return scores


def spectral_change(feats: Floats) -> Floats:
    """c(t) for t = 0 … frames: the mean cepstrum after t less that before, and the size of that step."""
    cepstra = feats[:, : feats.shape[1] // 3]
    padded = cepstra[np.clip(np.arange(-_SPAN - 1, len(feats) + _SPAN), 0, len(feats) - 1)]
    totals = np.cumsum(padded, axis=0, dtype=np.float64)
    step = ((totals[2 * _SPAN :] - 2 * totals[_SPAN:-_SPAN] + totals[: -2 * _SPAN]) / _SPAN).astype(
        np.float32
    )
    return np.column_stack([step, np.abs(step[:, :_SIZED]), np.sqrt(np.einsum("td,td->t", step, step))])


def boundary_statistics(
    parts: PhoneParts, feats: list[Floats], cuts: list[Segmentation]
) -> dict[str, Floats]:
    """Sums of (1, c) at each pair of manners, its products over all frames, and sums of log durations."""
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
    """w_lr = Σ⁻¹ (m_lr − m): the discriminant between such boundaries and any other moment."""
    moments = stats["products"] / stats["products"][0, 0]
    mean = moments[0, 1:]
    covariance = moments[1:, 1:] - np.outer(mean, mean) + 1e-6 * np.eye(len(mean))
    counts, sums = stats["changes"][:, 0], stats["changes"][:, 1:]
    weights = pair_means(parts, counts, sums - counts[:, None] * mean) @ np.linalg.inv(covariance)

    durations = stats["durations"].reshape(parts.size, 2, 3).copy()
    durations[: UNKNOWN_UNIT + 1] = 0.0
    counts, sums, squares = durations.sum(axis=1).T
    means, lengthening = np.zeros(parts.size), 0.0
    for _ in range(3):  # each in turn, given the other
        left = sums - lengthening * durations[:, 1, 0]
        average = left.sum() / max(counts.sum(), 1.0)
        means = (
            average
            + shrunk_means(parts.levels, counts, (left - counts * average)[:, None], _DURATION_PRIOR)[:, 0]
        )
        lengthening = (durations[:, 1, 1] - durations[:, 1, 0] * means).sum() / (
            durations[:, 1, 0].sum() + 1.0
        )
    expected = means[:, None] + [0.0, lengthening]
    scatter = squares.sum() + (expected * (durations[..., 0] * expected - 2 * durations[..., 1])).sum()
    spread = float(np.sqrt(max(scatter / max(counts.sum(), 1.0), _LEAST_SPREAD**2)))
    return BoundaryModel(weights.astype(np.float32), means, lengthening, spread, np.zeros(weights.shape[:2]))


def manner_pairs(parts: PhoneParts, units: Ints) -> Ints:
    """For each boundary between the units, its cell in a flattened table of manners × manners."""
    manners = parts.manners[units]
    return manners[:-1] * (parts.manners.max() + 1) + manners[1:]


def pair_means(parts: PhoneParts, counts: Floats, sums: Floats) -> Floats:
    """A table of manners × manners from sums by `manner_pairs`; rare pairs follow their families."""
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
