"""The numerator of lattice-free MMI: the phones that were said, each free to move a little in time."""

from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.kernel import kernel


class Numerator(NamedTuple):
    """A chain of states: the left half of a phone, its right half, the next phone's left half, and so on.

    A state may take frames from `firsts` to `lasts`, which may lie outside the stretch. Both only rise.
    """

    units: Ints
    firsts: Ints
    lasts: Ints


@kernel()
def numerator_posteriors(chain: Numerator, likelihoods: Floats, posteriors: Floats) -> float:
    """The log of the sum over the chain's paths; -inf if it has none. Both arrays are frames × units.

    Each unit's posterior is added to `posteriors`. Right halves may be skipped. A path starts and ends in
    whichever states the times allow, as the stretch is cut from longer speech.
    """
    frames, states = len(likelihoods), len(chain.units)
    lows = np.searchsorted(chain.lasts, np.arange(frames))
    highs = np.searchsorted(chain.firsts, np.arange(frames), side="right")
    alpha = np.zeros((frames, states + 2))  # the last two, also reached as -1 and -2, stay 0
    totals = np.zeros(frames)
    for frame in range(frames):
        for state in range(lows[frame], highs[frame]):
            arriving = 1.0
            if frame:
                last = alpha[frame - 1]
                arriving = last[state] + last[state - 1] + (last[state - 2] if state % 2 == 0 else 0.0)
            alpha[frame, state] = arriving * likelihoods[frame, chain.units[state]]
            totals[frame] += alpha[frame, state]
        if totals[frame] == 0:
            return -np.inf
        alpha[frame, lows[frame] : highs[frame]] /= totals[frame]

    later = np.zeros(states + 2)  # β × likelihood of the next frame
    for frame in range(frames - 1, -1, -1):
        now = np.zeros(states + 2)
        for state in range(lows[frame], highs[frame]):
            beta = 1.0
            if frame < frames - 1:
                beta = later[state] + later[state + 1] + (later[state + 2] if state % 2 == 0 else 0.0)
            if alpha[frame, state] > 0:
                posteriors[frame, chain.units[state]] += alpha[frame, state] * beta
                now[state] = beta * likelihoods[frame, chain.units[state]] / totals[frame]
        later = now
    return np.log(totals).sum()
