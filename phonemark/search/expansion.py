"""From phone graphs to graphs of states whose neighbours agree on their contexts, across words too.

Each stage works on whole arrays, and on many graphs at once, so Python's share is small.
docs/decoding.md takes a small graph through them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Ints
from phonemark.search.branches import OUTSIDE, Branches, Pairs, PhoneArcs, find_branches, pair_arcs
from phonemark.search.chains import LOOPS_FLAG, NO_STATE, SKIPS_FLAG, UNIT_SHIFT, chains_of
from phonemark.search.graph import (
    COLUMN,
    END_ARC,
    FINAL,
    FIRST_ARC,
    LOOPS,
    NODE,
    PHONE,
    POSITION,
    UNIT,
    Graph,
)
from phonemark.search.model import NEXT, SKIP, Units
from phonemark.search.phone_graph import NO_WORD, PhoneGraph
from phonemark.search.rows import distinct, hash_rows, join, number_rows

_NO_ARC = -1


class _Chains(NamedTuple):
    """Both are branches × places in a chain, with NO_STATE past a chain's end."""

    codes: Ints  # each state's unit and flags, from `chains_of`
    states: Ints  # its number; state g starts graph g, and is in no chain

    def exits(self, move: int) -> tuple[Ints, Ints]:
        """The branches that can be left by NEXT, or by a SKIP over their last state, and from which state."""
        places = (self.codes != NO_STATE).sum(axis=1) - (1 if move == NEXT else 2)
        skips = self.codes[np.arange(len(places)), places] & SKIPS_FLAG > 0
        rows = np.flatnonzero((places >= 0) & (skips | (move == NEXT)))
        return rows, self.states[rows, places[rows]]


def build_graphs(units: Units, phone_graphs: Sequence[PhoneGraph]) -> list[Graph]:
    if not phone_graphs:
        return []
    arcs = PhoneArcs.of(phone_graphs)
    pairs = pair_arcs(arcs)
    branches = find_branches(arcs, pairs)
    chains = _share_states(chains_of(units, branches.triphones), branches, len(phone_graphs))
    between = _moves_between_phones(chains, branches, pairs, len(phone_graphs))
    moves = np.hstack([*_moves_inside_phones(chains), *between])
    states, owners = _describe_states(chains, branches, pairs, arcs)
    return _part_graphs(states, owners, moves, arcs)


def _share_states(codes: Ints, branches: Branches, first_state: int) -> _Chains:
    """Number the states, so that those with the same unit and the same future are one.

    The chains of a fork first become a tree, in which they stay together while they agree. The trees' nodes
    are then merged from the leaves up. So a right demiphone is built once for all left contexts.
    """
    tree_nodes = []
    nodes = branches.fork
    for column in codes.T:
        nodes = number_rows(nodes, column + 1)[0]
        tree_nodes.append(nodes)
    states = np.full(codes.shape, NO_STATE)
    following = np.full(len(codes), NO_STATE)
    for position in reversed(range(codes.shape[1])):
        rows = np.flatnonzero(codes[:, position] != NO_STATE)
        nodes = tree_nodes[position][rows]
        futures = np.zeros(len(codes), np.uint64)
        np.add.at(
            futures, nodes, hash_rows(branches.exit[rows], following[rows], codes[rows, position], position)
        )
        states[rows, position] = first_state + np.unique(futures[nodes], return_inverse=True)[1]
        following = states[:, position]
        first_state = following.max() + 1
    return _Chains(codes, states)


def _moves_inside_phones(chains: _Chains) -> list[Ints]:
    """Tables of four rows: the sources, the targets, NEXT or SKIP, and the phone arcs entered."""
    tables = []
    for move, reach in (NEXT, 1), (SKIP, 2):
        may_move = (chains.codes[:, :-reach] & SKIPS_FLAG > 0) | (move == NEXT)
        allowed = may_move & (chains.states[:, reach:] != NO_STATE)
        sources, targets = distinct(chains.states[:, :-reach][allowed], chains.states[:, reach:][allowed])
        tables.append(np.array(np.broadcast_arrays(sources, targets, move, _NO_ARC)))
    return tables


def _moves_between_phones(chains: _Chains, branches: Branches, pairs: Pairs, graphs: int) -> list[Ints]:
    """A pair leads from the last states of the branches that end in it to the first ones of its fork."""
    start_states, opening_pairs = join(pairs.ending[:graphs], pairs.ending[pairs.first])
    forks, targets = distinct(branches.fork, chains.states[:, 0])

    def moves(move: int, sources: Ints, by_pair: Ints) -> Ints:
        sources, by_pair = distinct(sources, by_pair)
        exits, entries = join(branches.fork_after[by_pair], forks)
        return np.array(
            [sources[exits], targets[entries], np.full(len(exits), move), pairs.second[by_pair[exits]]]
        )

    last_states = chains.exits(NEXT)[1]
    tables = [moves(NEXT, np.append(start_states, last_states), np.append(opening_pairs, branches.exit))]
    skipping, skipping_states = chains.exits(SKIP)
    if len(skipping):
        tables.append(moves(SKIP, skipping_states, branches.exit[skipping]))
    return tables


def _describe_states(chains: _Chains, branches: Branches, pairs: Pairs, arcs: PhoneArcs) -> tuple[Ints, Ints]:
    """The rows of `Graph.states`, as yet without arcs and columns, and the graph of each."""
    branch, position = np.nonzero(chains.codes != NO_STATE)
    state = chains.states[branch, position]
    code = chains.codes[branch, position]
    spoken = pairs.first[branches.exit[branch]]
    table = np.zeros((state.max() + 1, NODE + 1), np.int32)
    table[state, UNIT] = code >> UNIT_SHIFT
    table[state, LOOPS] = code & LOOPS_FLAG > 0
    table[state, PHONE] = arcs.phone[spoken]
    table[state, POSITION] = position
    table[state, NODE] = arcs.own_target[spoken]
    ends_graph = arcs.target[pairs.second[branches.exit]] == OUTSIDE
    for leaving, states in chains.exits(NEXT), chains.exits(SKIP):
        table[states[ends_graph[leaving]], FINAL] = True
    owners = np.arange(len(table))
    owners[state] = arcs.graph[spoken]
    return table, owners


def _part_graphs(states: Ints, owners: Ints, moves: Ints, arcs: PhoneArcs) -> list[Graph]:
    """Each graph's own states and arcs, numbered from 0."""
    order = np.lexsort(
        (states[:, NODE], owners)
    )  # a search that enters a phone then finds its states together
    states = states[order]
    owners = owners[order]
    new_row = np.argsort(order)
    sources, targets, kinds, entered = moves[:, np.argsort(new_row[moves[0]], kind="stable")]
    first_state = np.searchsorted(owners, np.arange(owners[-1] + 2))
    first_arc = np.searchsorted(new_row[sources], np.arange(len(states) + 1))
    arcs_before = first_arc[first_state[owners]]
    states[:, FIRST_ARC] = first_arc[:-1] - arcs_before
    states[:, END_ARC] = first_arc[1:] - arcs_before

    enters_phone = entered != _NO_ARC
    words = np.where(enters_phone, arcs.word[entered], NO_WORD)
    own_targets = new_row[targets] - first_state[owners[new_row[targets]]]
    rows = np.column_stack([own_targets, kinds, words, enters_phone * arcs.ends_word[entered]]).astype(
        np.int32
    )
    log_probs = np.where(enters_phone, arcs.log_prob[entered], 0).astype(np.float32)

    graphs = []
    cuts = first_arc[first_state[1:-1]]
    for own_states, own_rows, own_log_probs in zip(
        np.split(states, first_state[1:-1]), np.split(rows, cuts), np.split(log_probs, cuts), strict=True
    ):
        used, own_states[1:, COLUMN] = np.unique(own_states[1:, UNIT], return_inverse=True)
        graphs.append(Graph(used, own_states, own_rows, own_log_probs))
    return graphs
