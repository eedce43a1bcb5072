"""The frames at which a point may lie: "decided by using the local maximum of the probability"."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from phonemark.arrays import Floats, Ints


def peak_frames(likelihoods: Floats, reach: int) -> Ints:
    """The frames t at which max_Y L(t, Y) is greatest within t ± `reach`: MSP section 3, SPC section 2.1.

    `likelihoods` is frames × units. Equal values all count, since a model that is sure gives 0 throughout.
    """
    best = likelihoods.max(axis=1)
    nearby = sliding_window_view(np.pad(best, reach, mode="edge"), 2 * reach + 1)  # frames × offsets
    return np.flatnonzero(best == nearby.max(axis=1))
