"""Where speech is, judged by energy alone."""

import numpy as np

from phonemark.arrays import Array, Floats

_MIN_PAUSE = 20  # frames; a shorter quiet stretch may be the closure of a stop


def pauses(energy: Floats) -> Array:
    """A mask of the quiet frames that lie at an end of the utterance or in a long run."""
    low, high = np.percentile(energy, [3, 97])
    edges = np.flatnonzero(np.diff(energy < low + 0.3 * (high - low), prepend=False, append=False))
    starts, ends = edges[::2], edges[1::2]
    is_pause = (ends - starts >= _MIN_PAUSE) | (starts == 0) | (ends == len(energy))
    steps = np.zeros(len(energy) + 1, np.int64)
    steps[starts[is_pause]], steps[ends[is_pause]] = 1, -1
    return np.cumsum(steps)[:-1] > 0


def speech_span(energy: Floats) -> tuple[int, int]:
    """The first frame of speech, and the one after the last."""
    speech = np.flatnonzero(~pauses(energy))
    return int(speech[0]), int(speech[-1]) + 1
