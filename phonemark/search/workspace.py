"""What the search keeps between frames: its tokens, and the records from which paths are read back."""

from typing import NamedTuple

import numpy as np

from phonemark.arrays import Array, Ints

# A token is the best path so far into one graph state with one grammar state.
TOKEN = np.dtype(
    [
        ("score", np.float64),
        ("look_ahead", np.float32),  # the part of the score that anticipates the word being spoken
        ("lexical", np.float32),  # the graph's log probabilities since that word began
        ("state", np.int32),
        ("history", np.int32),  # the grammar's state
        ("trace", np.int32),  # the row of the trace for the last arc taken
        ("arc", np.int32),  # the arc taken in this frame, or STAYED
        ("event", np.int32),  # the last event on its way, if a lattice is kept
        ("in_last_phone", np.int32),  # of a word or a pause, so that the next phone starts a lattice arc
    ]
)
STAYED = -1

# The trace has a row for each arc that a surviving token took. These are its columns.
PARENT, FRAME, ARC = range(3)

# Events are what a lattice is made from. Each follows an earlier one, its parent.
#   BOUNDARY  a word or pause has ended. `other` is the frame, and `value` the path's score.
#   LABEL     the word has become known. `other` is the word, and `value` the token's `lexical`.
#   MERGE     two paths met. `other` is the loser's last event, and `value` its score less the winner's.
EVENT = np.dtype(
    [
        ("value", np.float64),
        ("kind", np.int32),
        ("parent", np.int32),
        ("other", np.int32),
        ("history", np.int32),
    ]
)
BOUNDARY, LABEL, MERGE = range(3)

TALLY = np.dtype(
    [
        ("frames", np.int64),
        ("tokens", np.int64),  # this and the next three count the rows in use
        ("offers", np.int64),
        ("trace", np.int64),
        ("events", np.int64),
        ("best", np.float64),  # the best score offered in this frame
        ("beam", np.float64),  # narrower than the option while too many tokens are within that
        ("cramped", np.int64),  # which array was too small for this frame
    ]
)
NOTHING, OFFERS, TRACE, EVENTS = range(4)
BINS = 256


class Settings(NamedTuple):
    """`SearchOptions`, in a form that numba can take."""

    scale: float  # 1 / lm_weight
    insertion_penalty: float
    beam: float
    max_active: int
    lattice_beam: float


class Workspace(NamedTuple):
    tally: Array  # one TALLY
    tokens: Array  # those that survived the last frame
    offers: Array  # the tokens made for this frame, before pruning
    table: Ints  # a hash table from (state, history) to a row of `offers`, or -1
    slots: Ints  # for each offer, its place in the table
    histogram: Ints  # of the offers' scores
    trace: Ints
    events: Array  # empty if no lattice is kept

    @classmethod
    def with_room(cls, tokens: int, trace: int, events: int) -> "Workspace":
        """`tokens` is a power of two."""
        return cls(
            np.empty(1, TALLY),
            np.empty(tokens, TOKEN),
            np.empty(tokens, TOKEN),
            np.full(4 * tokens, -1, np.int32),
            np.empty(tokens, np.int32),
            np.empty(BINS + 1, np.int32),
            np.empty((trace, 3), np.int32),
            np.empty(events, EVENT),
        )

    def grown(self, tokens: int = 0, trace: int = 0, events: int = 0) -> "Workspace":
        """The same content, with at least that many rows."""
        tokens = max(tokens, len(self.tokens))
        return Workspace(
            self.tally,
            _lengthened(self.tokens, tokens),
            _lengthened(self.offers, tokens),
            np.full(4 * tokens, -1, np.int32),
            _lengthened(self.slots, tokens),
            self.histogram,
            _lengthened(self.trace, trace),
            _lengthened(self.events, events),
        )


def _lengthened(array: Array, rows: int) -> Array:
    if rows <= len(array):
        return array
    longer = np.empty((rows, *array.shape[1:]), array.dtype)
    longer.view(np.uint8)[: len(array.view(np.uint8))] = array.view(
        np.uint8
    )  # records are slow to copy by field
    return longer
