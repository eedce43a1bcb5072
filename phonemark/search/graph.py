"""The graph that is searched: a phone graph with each phone replaced by its states in context."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.io.modelfile import stored
from phonemark.lang.symbols import SILENCE_ID

# The columns of Graph.states. Graphs of format version 1 lack the last.
COLUMN = 0  # of the scores
UNIT = 1
LOOPS = 2  # whether it may take further frames
FINAL = 3  # whether a path may end in it
PHONE = 4
POSITION = 5  # in its phone's chain
FIRST_ARC = 6
END_ARC = 7  # the one after its last
NODE = 8  # of the phone graph, which its phone leads to

# The columns of Graph.arcs.
TARGET = 0
MOVE = 1  # NEXT or SKIP, a column of the model's transitions
WORD = 2  # the label of the phone that it enters, or -1
ENTERS_LAST_PHONE = 3  # of a word or a pause


@stored("graph")
@dataclass
class Graph:
    """State 0 is the start and takes no frame. Every arc enters a state, which takes one."""

    units: Ints  # those that occur; a state's COLUMN is its unit's place here
    states: Ints
    arcs: Ints
    log_probs: Floats  # for each arc

    @property
    def sources(self) -> Ints:
        """For each arc, the state that it leaves."""
        return np.repeat(np.arange(len(self.states)), self.states[:, END_ARC] - self.states[:, FIRST_ARC])

    @cached_property
    def silent_columns(self) -> Array:
        """For each column of the scores, whether its unit is one of silence."""
        states = self.states[1:]
        return np.isin(np.arange(len(self.units)), states[states[:, PHONE] == SILENCE_ID, COLUMN])
