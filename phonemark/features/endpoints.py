"""Where speech is, judged by energy alone."""

import numpy as np

from phonemark.arrays import Array, Floats
from phonemark.kernel import kernel

_MIN_PAUSE = 20  # frames; a shorter quiet stretch may be the closure of a stop


def pauses(energy: Floats) -> Array:
    """From each frame's log energy, a mask of the quiet frames that lie at an end or in a long run."""
    ranks = np.array([0.03, 0.97]) * (len(energy) - 1)
    # These are two percentiles; np.percentile is ten times slower.
    quiet_level, loud_level = np.interp(ranks, np.arange(len(energy)), np.sort(energy))
    threshold = quiet_level + 0.3 * (loud_level - quiet_level)
    return _long_runs(energy < threshold)


@kernel()
def _long_runs(quiet: Array) -> Array:
    """Clear the short runs of the mask, in place, except those at its ends."""
    start = 0
    for end in range(len(quiet)):
        if not quiet[end]:
            if start > 0 and end - start < _MIN_PAUSE:
                quiet[start:end] = False
            start = end + 1
    return quiet
