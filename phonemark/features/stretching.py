"""Features as they would be if the speech were faster or slower."""

import numpy as np

from phonemark.arrays import Floats
from phonemark.features.deltas import add_deltas
from phonemark.features.options import NormalizeOptions


def resampled(frames: Floats, positions: Floats) -> Floats:
    """The frames at those positions, between which it interpolates."""
    before = np.minimum(positions.astype(np.int64), len(frames) - 2)
    share = (positions - before).astype(np.float32)[:, None]
    return frames[before] * (1 - share) + frames[before + 1] * share


def with_length(feats: Floats, length: int, options: NormalizeOptions) -> Floats:
    """An utterance in that many frames. `options` says which deltas it has, and they are made anew."""
    if length == len(feats):
        return feats
    statics = feats[:, : feats.shape[1] // (options.delta_order + 1)]
    statics = resampled(statics, np.linspace(0, len(feats) - 1, length))
    return add_deltas(statics, options.delta_order, options.delta_window)
