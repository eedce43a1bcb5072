"""Choosing short utterances among the words that were found, so that the cuts fall in pauses."""

from collections.abc import Iterator

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.recordings.cutting.matching import PAUSE
from phonemark.recordings.cutting.passages import FRAME_RATE, Passage

# All are in frames, the costs too: a cut is worth making if it keeps that much more speech.
LONGEST = 15 * FRAME_RATE  # from an utterance's first word to its last
_LONGEST_PAUSE = 150  # inside an utterance
_PADDING = 30  # of the pause at each end
_CUT_COST = 10.0
_NO_PAUSE_COST = 150.0
_HALVING_PAUSE = 10.0  # so much more pause halves that cost


def choose_cuts(labels: Ints) -> Iterator[Passage]:
    """`labels` has for each frame its word's position in the transcript, or PAUSE, or OTHER."""
    edges = np.flatnonzero(np.diff(labels, prepend=np.inf, append=np.inf))
    of_runs = labels[edges[:-1]]
    paused = np.pad(np.diff(edges) * (of_runs == PAUSE), 1)
    runs = np.flatnonzero(of_runs >= 0)
    positions = of_runs[runs]
    starts = edges[runs]
    ends = edges[runs + 1]
    before = paused[runs]
    after = paused[runs + 2]

    only_pause_between = starts[1:] - ends[:-1] == after[:-1]
    joined = only_pause_between & (np.diff(positions) == 1) & (after[:-1] <= _LONGEST_PAUSE)
    # Two words share the pause between them.
    lead = np.minimum(before // (1 + np.append(False, only_pause_between)), _PADDING)
    trail = np.minimum(after // (1 + np.append(only_pause_between, False)), _PADDING)
    start_costs = np.where(starts == before, _CUT_COST, _cost(before))  # the utterance's own ends are no cuts
    end_costs = np.where(ends + after == len(labels), _CUT_COST, _cost(after))
    for row in np.split(np.arange(len(runs)), np.flatnonzero(~joined) + 1):
        for first, last in row[best_stretches(starts[row], ends[row], start_costs[row], end_costs[row])]:
            yield Passage(
                int(starts[first] - lead[first]),
                int(ends[last] + trail[last]),
                int(positions[first]),
                int(positions[last]) + 1,
            )


def best_stretches(starts: Ints, ends: Ints, start_costs: Floats, end_costs: Floats) -> Ints:
    """Rows of (first word, last word), which keep the most frames of words less the costs of their ends."""
    spoken = np.append(0, np.cumsum(ends - starts))
    earliest = np.searchsorted(starts, ends - LONGEST)
    worth = np.zeros(len(starts) + 1)  # of the best choice among the first n words
    firsts = np.full(len(starts), -1)  # of the stretch that ends at each word in that choice, if one does
    for last in range(len(starts)):
        options = np.arange(earliest[last], last + 1)
        totals = worth[options] + spoken[last + 1] - spoken[options] - start_costs[options] - end_costs[last]
        worth[last + 1] = totals.max(initial=worth[last])
        if worth[last + 1] > worth[last]:
            firsts[last] = options[totals.argmax()]
    chosen = []
    last = len(starts) - 1
    while last >= 0:
        if firsts[last] >= 0:
            chosen.append((firsts[last], last))
            last = firsts[last]
        last -= 1
    return np.array(chosen[::-1], int).reshape(-1, 2)


def _cost(pause: Ints) -> Floats:
    return _CUT_COST + _NO_PAUSE_COST * 0.5 ** (pause / _HALVING_PAUSE)
