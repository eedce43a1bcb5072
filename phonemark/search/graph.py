"""The graph that is searched: a phone graph with each phone replaced by its states in context."""

from dataclasses import dataclass

from phonemark.arrays import Floats, Ints
from phonemark.io.modelfile import stored

COLUMN, UNIT, LOOPS, FINAL, PHONE, POSITION, FIRST_ARC, END_ARC = range(8)  # of Graph.states
TARGET, MOVE, WORD, ENTERS_LAST_PHONE = range(4)  # of Graph.arcs


@stored("graph")
@dataclass
class Graph:
    """State 0 is the start and takes no frame. Every arc enters a state, which takes one."""

    units: Ints  # those that occur; a state's COLUMN is its unit's place here
    states: Ints
    arcs: Ints
    log_probs: Floats  # for each arc
