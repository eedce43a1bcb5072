"""Where speech is, judged by energy alone."""

import numpy as np

from phonemark.arrays import Array, Floats
from phonemark.kernel import kernel

_MIN_PAUSE = 20  # frames; a shorter quiet stretch may be the closure of a stop


def pauses(energy: Floats) -> Array:
    """A mask of the quiet frames that lie at an end of the utterance or in a long run."""
    places = np.array([0.03, 0.97]) * (len(energy) - 1)
    low, high = np.interp(
        places, np.arange(len(energy)), np.sort(energy)
    )  # np.percentile is ten times slower
    return _long_runs(energy < low + 0.3 * (high - low))


@kernel()
def _long_runs(quiet: Array) -> Array:
    start = 0
    for end in range(len(quiet)):
        if not quiet[end]:
            if start > 0 and end - start < _MIN_PAUSE:
                quiet[start:end] = False
            start = end + 1
    return quiet
