"""From phone graphs to graphs of states whose neighbours agree on their contexts, across words too.

Each step works on whole arrays, and on many graphs at once, so Python's share is small. In its terms:

- a *way* is a phone that has just been spoken, with an arc that may follow it;
- a *junction* is where ways lead: a phone about to be spoken, its left neighbour, and the node after it;
- a *branch* is a junction with a way on from there. That settles the triphone, and so the chain of states.

The chains of a junction form a tree, and states with the same unit and the same future are one. That is
why a right demiphone is built once for all left contexts, and a monophone once for all.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.lang.symbols import SILENCE_ID
from phonemark.search.chains import LOOPS_FLAG, NO_STATE, SKIPS_FLAG, UNIT_SHIFT, chains_of
from phonemark.search.graph import COLUMN, END_ARC, FINAL, FIRST_ARC, LOOPS, PHONE, POSITION, UNIT, Graph
from phonemark.search.model import NEXT, SKIP, Units
from phonemark.search.phone_graph import NO_WORD, PhoneGraph

_OUTSIDE = -1  # the node at which all paths end
_NO_ARC = -1


class _Arcs(NamedTuple):
    """Those of several phone graphs. Arc g is a silence that opens graph g; other silences close it."""

    graph: Ints
    source: Ints
    phone: Ints
    target: Ints
    ends_word: Ints
    word: Ints
    log_prob: Floats

    @classmethod
    def of(cls, graphs: Sequence[PhoneGraph]) -> "_Arcs":
        rows = [(number, _OUTSIDE, SILENCE_ID, 0, True, NO_WORD, 0.0) for number in range(len(graphs))]
        for number, graph in enumerate(graphs):
            rows += [(number, node, *arc) for node, arcs in enumerate(graph.arcs) for arc in arcs]
            rows += [(number, node, SILENCE_ID, _OUTSIDE, True, NO_WORD, 0.0) for node in graph.finals]
        table = np.array(rows).T
        owner, source, phone, target, ends_word, word = table[:-1].astype(np.int64)
        first = np.cumsum([0, *(len(graph.arcs) for graph in graphs)])[owner]
        source, target = (np.where(nodes == _OUTSIDE, nodes, first + nodes) for nodes in (source, target))
        return cls(owner, source, phone, target, ends_word, word, table[-1])


def build_graphs(units: Units, phone_graphs: Sequence[PhoneGraph]) -> list[Graph]:
    if not phone_graphs:
        return []
    arcs = _Arcs.of(phone_graphs)
    # Arcs that speak the same phone into the same node have the same future; the first stands for all.
    arrival, arrivals = _number(arcs.target + 1, arcs.phone, arcs.ends_word)
    arrivals = arrivals[arcs.target[arrivals] != _OUTSIDE]
    before, after = _join(arcs.target[arrivals], arcs.source)  # the two arcs of each way
    before = arrivals[before]
    leads_to, junctions = _number(arcs.phone[before], arcs.ends_word[before], arrival[after])
    junction, way = _join(arrival[after[junctions]], arrival[before])  # of each branch

    left, middle, right = before[junctions[junction]], before[way], after[way]
    triphones = [arcs.phone[left], arcs.phone[middle], arcs.phone[right]]
    triphones += [arcs.ends_word[left], arcs.ends_word[middle]]
    chains = chains_of(units, np.column_stack(triphones))
    states = _shared_states(chains, junction, way, len(phone_graphs))  # state g starts graph g
    last = states[np.arange(len(states)), (chains != NO_STATE).sum(axis=1) - 1]

    # A way leads from the states that end with it to the first states of its junction.
    started, opening = _join(arrival[: len(phone_graphs)], arrival[before])
    leaving, by_way = _distinct(np.append(started, last), np.append(opening, way))
    entered, first = _distinct(junction, states[:, 0])
    exits, entries = _join(leads_to[by_way], entered)
    between = leaving[exits], first[entries], np.full(len(exits), NEXT), after[by_way[exits]]

    table, owners = np.zeros((states.max() + 1, END_ARC + 1), np.int32), np.arange(states.max() + 1)
    branch, position = np.nonzero(chains != NO_STATE)
    state, code = states[branch, position], chains[branch, position]
    table[state, UNIT], table[state, LOOPS] = code >> UNIT_SHIFT, code & LOOPS_FLAG > 0
    table[state, PHONE], table[state, POSITION] = arcs.phone[middle[branch]], position
    table[last[arcs.target[right] == _OUTSIDE], FINAL] = True
    owners[state] = arcs.graph[middle[branch]]
    return _packed(table, owners, np.hstack([*_steps_inside(chains, states), between]), arcs)


def _shared_states(chains: Ints, junction: Ints, way: Ints, first: int) -> Ints:
    """A number from `first` on for each state of each branch, and NO_STATE past a chain's end."""
    nodes, node = [], junction  # of the trees: branches stay together while their chains agree
    for codes in chains.T:
        nodes.append(node := _number(node, codes + 1)[0])
    states, following = np.full(chains.shape, NO_STATE), np.full(len(chains), NO_STATE)
    for position in reversed(range(chains.shape[1])):
        rows = np.flatnonzero(chains[:, position] != NO_STATE)
        node, futures = nodes[position][rows], np.zeros(len(chains), np.uint64)
        np.add.at(futures, node, _hash(way[rows], following[rows], chains[rows, position], position))
        states[rows, position] = first + np.unique(futures[node], return_inverse=True)[1]
        following, first = states[:, position], states[:, position].max() + 1
    return states


def _steps_inside(chains: Ints, states: Ints) -> list[Ints]:
    """Rows of sources, targets, moves and phone arcs, for the moves that stay in a phone."""
    steps = []
    for move, reach in (NEXT, 1), (SKIP, 2):
        allowed = (states[:, reach:] != NO_STATE) & ((chains[:, :-reach] & SKIPS_FLAG > 0) | (move == NEXT))
        sources, targets = _distinct(states[:, :-reach][allowed], states[:, reach:][allowed])
        steps.append(np.array(np.broadcast_arrays(sources, targets, move, _NO_ARC)))
    return steps


def _packed(table: Ints, owners: Ints, steps: Ints, arcs: _Arcs) -> list[Graph]:
    """Each graph's own states and arcs, numbered from 0."""
    order = np.argsort(owners, kind="stable")
    table, owners, place = table[order], owners[order], np.argsort(order)
    sources, targets, moves, via = steps[:, np.argsort(place[steps[0]], kind="stable")]
    first_state = np.searchsorted(owners, np.arange(owners[-1] + 2))
    first_arc = np.searchsorted(place[sources], np.arange(len(table) + 1))
    own = first_arc[first_state[owners]]
    table[:, FIRST_ARC], table[:, END_ARC] = first_arc[:-1] - own, first_arc[1:] - own
    spoken = via != _NO_ARC
    labels = np.where(spoken, arcs.word[via], NO_WORD), spoken * arcs.ends_word[via]
    targets = place[targets] - first_state[owners[place[targets]]]
    rows = np.column_stack([targets, moves, *labels]).astype(np.int32)
    log_probs = np.where(spoken, arcs.log_prob[via], 0).astype(np.float32)

    graphs, cuts = [], first_arc[first_state[1:-1]]
    for states, own_rows, own_log_probs in zip(
        np.split(table, first_state[1:-1]), np.split(rows, cuts), np.split(log_probs, cuts), strict=True
    ):
        used, states[1:, COLUMN] = np.unique(states[1:, UNIT], return_inverse=True)
        graphs.append(Graph(used, states, own_rows, own_log_probs))
    return graphs


def _number(*columns: Ints) -> tuple[Ints, Ints]:
    """For each row of the columns, a number that equal rows share; and the first row of each number."""
    keys = np.ravel_multi_index(columns, [column.max(initial=0) + 1 for column in columns])
    _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
    return numbers, firsts


def _distinct(one: Ints, other: Ints) -> tuple[Ints, Ints]:
    """The different pairs, sorted."""
    rows = _number(one, other)[1]
    return one[rows], other[rows]


def _join(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """Every i and j for which left[i] = right[j], sorted."""
    order = np.argsort(right, kind="stable")
    starts, ends = (np.searchsorted(right[order], left, side) for side in ("left", "right"))
    i = np.repeat(np.arange(len(left)), ends - starts)
    return i, order[np.arange(len(i)) + (ends - np.cumsum(ends - starts))[i]]


def _hash(*columns: Ints | int) -> Array:
    """64 bits for each row, mixed as in SplitMix64, so that their sum stands for a set of rows."""
    bits: Array = np.zeros(1, np.uint64)
    for column in columns:
        bits = bits + np.asarray(column).astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
        bits = (bits ^ (bits >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> 27)) * np.uint64(0x94D049BB133111EB)
        bits ^= bits >> 31
    return bits
