"""The graph that is searched: a phone graph with each phone replaced by its states in context."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.io.modelfile import stored
from phonemark.lang.symbols import SILENCE_ID
from phonemark.search.model import NEXT, SKIP, State, Triphone, Units
from phonemark.search.phone_graph import NO_WORD, PhoneGraph

COLUMN, UNIT, LOOPS, FINAL, PHONE, POSITION, FIRST_ARC, END_ARC = range(8)  # of Graph.states
TARGET, MOVE, WORD, ENDS_WORD = range(4)  # of Graph.arcs

# A phone about to be spoken: (left phone, starts a word, phone, ends a word, the node it leads to).
# Which states it takes depends on the next phone too, so its chains form a tree.
Junction = tuple[int, bool, int, bool, int]
Exit = tuple[Junction, int, float] | None  # the next phone, word label, log probability; None ends
Branch = tuple[tuple[State, ...], Exit]


@stored("graph")
@dataclass
class Graph:
    """State 0 is the start and takes no frame. Every arc enters a state, which takes one."""

    units: Ints  # those that occur; a state's COLUMN is its unit's place here
    states: Ints
    arcs: Ints
    log_probs: Floats  # for each arc


class GraphBuilder:
    """Expands phone graphs for one inventory, remembering the chains that it has looked up."""

    def __init__(self, units: Units) -> None:
        self.units = units
        self._chains: dict[tuple[int, int, int, bool, bool], tuple[State, ...]] = {}

    def build(self, phone_graph: PhoneGraph) -> Graph:
        """Neighbouring units agree on their contexts on every path, across words too."""
        states = _SharedStates()
        entries: dict[Junction, tuple[int, ...]] = {}
        start = [way for _, way in _ways_on(phone_graph, SILENCE_ID, True, 0) if way]
        waiting = [way[0] for way in start]
        while waiting:
            junction = waiting.pop()
            if junction in entries:
                continue
            left, starts_word, phone, ends_word, node = junction
            branches = []
            for right, way in _ways_on(phone_graph, phone, ends_word, node):
                branches.append((self.chain((left, phone, right, starts_word, ends_word)), way))
                if way and way[0] not in entries:
                    waiting.append(way[0])
            entries[junction] = states.add_tree(phone, branches, 0)
        return states.pack(tuple(start), entries)

    def chain(self, triphone: tuple[int, int, int, bool, bool]) -> tuple[State, ...]:
        chain = self._chains.get(triphone)
        if chain is None:
            chain = self._chains[triphone] = self.units.states(Triphone(*triphone))
        return chain


@lru_cache(maxsize=2)
def builder_for(units: Units) -> GraphBuilder:
    """One builder for an inventory, shared by all blocks and passes."""
    return GraphBuilder(units)


def _ways_on(graph: PhoneGraph, phone: int, ended_word: bool, node: int) -> list[tuple[int, Exit]]:
    """What may follow `phone` at `node`: each right context and the exit that goes with it."""
    ways: list[tuple[int, Exit]] = [
        (right, ((phone, ended_word, right, ends_word, target), word, log_prob))
        for right, target, ends_word, word, log_prob in graph.arcs[node]
    ]
    if node in graph.finals:
        ways.append((SILENCE_ID, None))
    return ways


class _SharedStates:
    """Numbers states so that two with the same unit and the same future are one.

    That is why a right demiphone is built once for all left contexts, and a monophone once for all.
    """

    def __init__(self) -> None:
        self._numbers: dict[tuple[State, int, int, tuple[int, ...], tuple[Exit, ...]], int] = {}

    def add_tree(self, phone: int, branches: list[Branch], position: int) -> tuple[int, ...]:
        """The states at `position` of chains that agree before it."""
        by_state: dict[State, list[Branch]] = {}
        for branch in branches:
            by_state.setdefault(branch[0][position], []).append(branch)
        numbers = []
        for state, group in by_state.items():
            longer = [branch for branch in group if len(branch[0]) > position + 1]
            exits = (
                () if len(longer) == len(group) else tuple([w for c, w in group if len(c) == position + 1])
            )
            children = self.add_tree(phone, longer, position + 1) if longer else ()
            key = (state, phone, position, children, exits)
            numbers.append(self._numbers.setdefault(key, len(self._numbers) + 1))
        return tuple(numbers)

    def pack(self, start: tuple[Exit, ...], entries: dict[Junction, tuple[int, ...]]) -> Graph:
        described = [(State(0, loops=False), SILENCE_ID, 0, (), start), *self._numbers]
        states, arcs, log_probs, counts = [], list[int](), [], []
        for state, phone, position, children, exits in described:
            leaving = [(child, NEXT, NO_WORD, False, 0.0) for child in children]
            if state.skips:
                leaving += [
                    (far, SKIP, NO_WORD, False, 0.0) for near in children for far in described[near][3]
                ]
            for junction, word, log_prob in filter(None, exits):
                leaving += [(entry, NEXT, word, junction[3], log_prob) for entry in entries[junction]]
            for arc in leaving:
                arcs += arc[:4]
                log_probs.append(arc[4])
            counts.append(len(leaving))
            states += [0, state.unit, state.loops, None in exits, phone, position, 0, 0]
        table = np.array(states, np.int32).reshape(-1, END_ARC + 1)
        table[:, END_ARC] = list(accumulate(counts))
        table[1:, FIRST_ARC] = table[:-1, END_ARC]
        units, table[1:, COLUMN] = np.unique(table[1:, UNIT], return_inverse=True)
        return Graph(units, table, np.array(arcs, np.int32).reshape(-1, 4), np.array(log_probs, np.float32))
