"""How well each frame and phone fits the unit that the transcript forces on it."""

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.search.model import AcousticModel, score_pieces

_SHARPNESS = 3.0  # spreads the confidences of right and wrong phones over 0 to 1
_POINT_WINDOW = 0.015  # seconds on each side, as in the stable-point papers
_STRETCH, _STRETCH_WEIGHT = 2.0, 0.5  # seconds; the worst of many stretches is worse by chance alone


def frame_fit(model: AcousticModel, feats: Floats, units: Ints) -> tuple[Floats, Floats]:
    """For each frame, the misfit max_v s(v) − s(u), and log P(u | frame); s is score / lm_weight."""
    misfits, posteriors, start = [], [], 0
    for scores in score_pieces(model.density, feats, np.arange(model.units.size)):
        below = (scores - scores.max(axis=1, keepdims=True)) / np.float32(model.lm_weight)
        own = below[np.arange(len(below)), units[start : start + len(below)]]
        misfits.append(-own)
        posteriors.append(own - np.log(np.exp(below).sum(axis=1)))
        start += len(below)
    return np.concatenate(misfits), np.concatenate(posteriors)


def phone_confidences(misfits: Floats, edges: Ints) -> Floats:
    """exp(−k × mean misfit): 1 where no other unit explains any of the phone's frames better."""
    totals = np.append(0.0, np.cumsum(misfits, dtype=np.float64))
    return np.exp(-_SHARPNESS * np.diff(totals[edges]) / np.maximum(np.diff(edges), 1))


def stable_points(posteriors: Floats, edges: Ints, shift: float) -> Ints:
    """For each phone, the frame whose window has the highest log posterior."""
    smooth = _moving_mean(posteriors, round(_POINT_WINDOW / shift))
    owners = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
    return np.lexsort((-smooth, owners))[np.minimum(edges[:-1], len(owners) - 1)]


def worst_stretch(misfits: Floats, shift: float) -> float:
    """What shows a wrong passage in a long utterance, whose average hides it."""
    reach = round(_STRETCH / 2 / shift)
    return _STRETCH_WEIGHT * float(_moving_mean(misfits, reach).max()) if len(misfits) > 2 * reach else 0.0


def _moving_mean(values: Floats, reach: int) -> Floats:
    totals = np.cumsum(np.pad(values, (reach + 1, reach), "reflect"), dtype=np.float64)
    return (totals[2 * reach + 1 :] - totals[: len(values)]) / (2 * reach + 1)
