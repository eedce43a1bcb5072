"""The forward-backward algorithm on a chain of segments, some of which may be absent.

Each edge of the chain has K candidate frames. All scores are logs.
"""

import numpy as np

from phonemark.arrays import Array, Floats
from phonemark.kernel import kernel

IMPOSSIBLE = -1e6  # finite, so that a hopeless transcript still has a posterior
_TINY = 1e-280


@kernel(fastmath=True)
def segment_posteriors(
    starts: Floats, ends: Floats, durations: Floats, bypasses: Floats, optional: Array
) -> tuple[Floats, Floats]:
    """The probability that each segment is there and starts at each candidate, and the same for its end.

    Segment n from candidate i to j scores starts[n, i] + durations[n, K − 1 + j − i] + ends[n, j], and the
    next segment starts at j. An `optional` segment may be left out, which scores bypasses[n, i]; both its
    edges have the same candidates, and neither of its neighbours is optional. The arrays are segments × K.
    """
    count = len(starts)
    weights = np.exp(durations)
    to_start = np.zeros_like(starts)  # the paths up to each start, without that start's own score
    to_end = np.empty_like(starts)  # the paths up to each end, with its score
    for n in range(count):
        to_end[n] = _across(to_start[n] + starts[n], durations[n], weights[n]) + ends[n]
        if n + 1 < count:
            to_start[n + 1] = np.logaddexp(to_end[n], to_start[n] + bypasses[n]) if optional[n] else to_end[n]

    onward = np.zeros(starts.shape[1])  # the paths after the end in hand
    total = 0.0
    for n in range(count - 1, -1, -1):
        through = _across(onward + ends[n], durations[n, ::-1].copy(), weights[n, ::-1].copy()) + starts[n]
        if n == count - 1:
            total = to_end[n].max() + np.log(np.exp(to_end[n] - to_end[n].max()).sum())
        to_end[n] = np.exp(to_end[n] + onward - total)
        to_start[n] = np.exp(to_start[n] + through - total)
        onward = np.logaddexp(through, onward + bypasses[n]) if optional[n] else through
    return to_start, to_end


@kernel(fastmath=True)
def _across(scores: Floats, durations: Floats, weights: Floats) -> Floats:
    """log Σ_i exp(scores[i] + durations[K − 1 + j − i]) for each j, where `weights` is exp(durations)."""
    width = len(scores)
    best = scores.max()
    sums = np.zeros(width)
    for i in range(width):
        if scores[i] > best - 650.0:
            share = np.exp(scores[i] - best)
            onward = weights[width - 1 - i :]
            for j in range(width):
                sums[j] += share * onward[j]
    for j in range(width):
        if sums[j] > _TINY:
            sums[j] = best + np.log(sums[j])
        else:  # too small for a float, so the largest term stands for the sum
            sums[j] = scores[0] + durations[width - 1 + j]
            for i in range(1, width):
                sums[j] = max(sums[j], scores[i] + durations[width - 1 + j - i])
    return sums
