"""The way back: from the tokens that outlast the search, through the trace, to their paths."""

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.kernel import kernel
from phonemark.search.graph import ENTERS_LAST_PHONE, FINAL, PHONE, POSITION, TARGET, UNIT, WORD
from phonemark.search.model import NEXT
from phonemark.search.tokens import ARC, FRAME, PARENT


@kernel(nogil=False)
def best_tokens(
    states: Ints, transitions: Floats, scale: float, ends: Floats, tokens: Array, nbest: int
) -> tuple[Ints, Floats, bool]:
    """The last trace rows and the scores of the best tokens with different words, and whether they may end.

    `ends` is the grammar's log probability of ending in each of its states; it is empty if there is none.
    """
    totals, complete = np.empty(len(tokens)), False
    for index, token in enumerate(tokens):
        ending = np.float32(-np.inf)
        if states[token.state, FINAL]:
            ending = np.float32(scale) * transitions[states[token.state, UNIT], NEXT]
            ending += ends[token.history] if len(ends) else np.float32(0)
        totals[index] = token.score + ending
        if ending > -np.inf:
            complete = True
    for index in range(0 if complete else len(tokens)):
        totals[index] = tokens[index].score

    lasts, scores = np.empty(min(nbest, len(tokens)), np.int64), np.empty(min(nbest, len(tokens)))
    for rank in range(len(lasts)):
        best = 0
        for index in range(len(tokens)):
            best = index if totals[index] > totals[best] else best
        if totals[best] == -np.inf:
            return lasts[:rank], scores[:rank], complete
        lasts[rank], scores[rank] = tokens[best].trace, totals[best]
        for index in range(len(tokens)):
            if tokens[index].words == tokens[best].words:
                totals[index] = -np.inf
    return lasts, scores, complete


@kernel(nogil=False)
def backtrack(states: Ints, arcs: Ints, trace: Ints, last: int, frames: int) -> tuple[Ints, Ints, Ints]:
    """The visits, units and labels (see `Hypothesis`) of the path that ends at row `last` of the trace."""
    length, phones, row = 0, 0, last
    while row >= 0:
        phones += states[arcs[trace[row, ARC], TARGET], POSITION] == 0
        length, row = length + 1, trace[row, PARENT]
    visits, units = np.empty((length, 4), np.int32), np.empty(length, np.int32)
    labels, phone_end = np.empty(phones, np.int32), length
    for visit in range(length - 1, -1, -1):
        arc = arcs[trace[last, ARC]]
        state = states[arc[TARGET]]
        visits[visit] = state[PHONE], state[POSITION], np.int32(0), np.int32(frames - trace[last, FRAME])
        units[visit], frames, last = state[UNIT], trace[last, FRAME], trace[last, PARENT]
        if state[POSITION] == 0:  # the arc into a phone speaks for all its states
            phones -= 1
            labels[phones], visits[visit:phone_end, 2], phone_end = arc[WORD], arc[ENTERS_LAST_PHONE], visit
    return visits, units, labels


@kernel()
def compact_trace(tokens: Array, trace: Ints, traced: int) -> int:
    """Drop the rows that none of `tokens` descends from, and return how many remain."""
    new_row = np.full(traced, -1, np.int32)
    for index in range(len(tokens)):
        row = tokens[index].trace
        while row >= 0 and new_row[row] < 0:
            new_row[row] = 0
            row = trace[row, PARENT]
    kept = 0
    for row in range(traced):
        if new_row[row] >= 0:
            parent = trace[row, PARENT]
            trace[kept, PARENT] = new_row[parent] if parent >= 0 else -1
            trace[kept, FRAME], trace[kept, ARC] = trace[row, FRAME], trace[row, ARC]
            new_row[row] = kept
            kept += 1
    for index in range(len(tokens)):
        if tokens[index].trace >= 0:
            tokens[index].trace = new_row[tokens[index].trace]
    return kept
