"""The two ends of a search: its first token, and the way back from its last ones through the trace.

The loops that hold on to the GIL are too brief to be worth waiting for it again.
"""

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.kernel import kernel
from phonemark.search.graph import ENTERS_LAST_PHONE, FINAL, PHONE, POSITION, TARGET, UNIT, WORD
from phonemark.search.model import NEXT
from phonemark.search.workspace import ARC, BOUNDARY, FRAME, PARENT


@kernel(nogil=False)
def start(tallies: Array, tokens: Array, events: Array, history: int, beam: float) -> None:
    """Put one token in the graph's start state, and the lattice's first boundary before it."""
    tally = tallies[0]
    tally.frames = tally.trace = 0
    tally.tokens = 1
    tally.events = min(len(events), 1)
    tally.beam = beam
    token = tokens[0]
    token.score = token.look_ahead = token.lexical = 0.0
    token.state = token.event = token.in_last_phone = 0
    token.history = history
    token.trace = -1
    if len(events):
        events[0].kind = BOUNDARY
        events[0].parent = events[0].other = 0
        events[0].value = 0.0
        events[0].history = history


@kernel(nogil=False)
def ending_scores(
    states: Ints, transitions: Floats, scale: float, grammar_final: Floats, tokens: Array
) -> tuple[Floats, Floats, int, bool]:
    """Each token's score once it leaves its state, and the grammar's for ending there, which may be -inf.

    Also the best token, and whether any may end. If none may, all are taken as they stand.
    """
    scores = np.empty(len(tokens))
    final = np.full(len(tokens), -np.inf)
    best = 0
    for index, token in enumerate(tokens):
        scores[index] = token.score + scale * transitions[states[token.state, UNIT], NEXT]
        if states[token.state, FINAL]:
            final[index] = grammar_final[token.history] if len(grammar_final) else 0.0
        if scores[index] + final[index] > scores[best] + final[best]:
            best = index
    if scores[best] + final[best] > -np.inf:
        return scores, final, best, True
    for index, token in enumerate(tokens):
        scores[index] = token.score
        final[index] = 0.0
    return scores, final, 0, False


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
