"""A frame with its neighbours."""

import numpy as np

from phonemark.arrays import Floats, Ints


def utterance_bounds(offsets: Ints) -> tuple[Ints, Ints]:
    """For each frame, the first and the last of its utterance; `offsets` bound the utterances."""
    lengths = np.diff(offsets)
    return np.repeat(offsets[:-1], lengths), np.repeat(offsets[1:] - 1, lengths)


def window_rows(offsets: Ints, lags: Ints) -> Ints:
    """frames × lags: for each frame t, the rows t + lag, held inside its utterance."""
    first, last = utterance_bounds(offsets)
    return np.clip(np.arange(offsets[-1])[:, None] + lags, first[:, None], last[:, None])


def splice(feats: Floats, offsets: Ints, lags: Ints) -> Floats:
    """frames × (lags · dim): the frames at t + lag side by side."""
    return feats.take(window_rows(offsets, lags), axis=0).reshape(len(feats), len(lags) * feats.shape[1])
