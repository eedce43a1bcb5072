"""Every triphone that phone graphs can speak, and which may follow which. docs/decoding.md has an example."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.lang.symbols import SILENCE_ID
from phonemark.search.phone_graph import NO_WORD, PhoneGraph
from phonemark.search.rows import join, number_rows

OUTSIDE = -1  # the node before a path's opening silence and after its closing one


class PhoneArcs(NamedTuple):
    """The arcs of several phone graphs as columns, with their nodes numbered apart.

    Silence is the neighbour at both ends of an utterance. So arc g is a silence that opens graph g, and
    each final node has one that closes it. These give contexts, and take no frames.
    """

    graph: Ints
    source: Ints
    phone: Ints
    target: Ints
    ends_word: Ints
    word: Ints
    log_prob: Floats
    own_target: Ints  # as its own graph numbers it

    @classmethod
    def of(cls, graphs: Sequence[PhoneGraph]) -> "PhoneArcs":
        rows = [(number, OUTSIDE, SILENCE_ID, 0, True, NO_WORD, 0.0) for number in range(len(graphs))]
        for number, graph in enumerate(graphs):
            rows += [(number, node, *arc) for node, arcs in enumerate(graph.arcs) for arc in arcs]
            rows += [(number, node, SILENCE_ID, OUTSIDE, True, NO_WORD, 0.0) for node in graph.finals]
        table = np.array(rows).T
        owner, own_source, phone, own_target, ends_word, word = table[:-1].astype(np.int64)
        first_node = np.cumsum([0, *(len(graph.arcs) for graph in graphs)])[owner]
        source = np.where(own_source == OUTSIDE, OUTSIDE, first_node + own_source)
        target = np.where(own_target == OUTSIDE, OUTSIDE, first_node + own_target)
        return cls(owner, source, phone, target, ends_word, word, table[-1], own_target)


class Pairs(NamedTuple):
    """Every two arcs that may be spoken in a row.

    Arcs that speak the same phone into the same node have the same future. They are one *ending*, and
    as the first of a pair, one of them stands for all.
    """

    first: Ints  # an arc, for each pair
    second: Ints
    ending: Ints  # for each arc


class Branches(NamedTuple):
    """Every triphone in its place in a graph.

    Branches with the same left neighbour and the same middle ending share a *fork*. A path enters the fork
    before it has chosen its right neighbour.
    """

    fork: Ints  # for each branch
    exit: Ints  # for each branch, the pair of its middle and right arcs
    fork_after: Ints  # for each pair, the fork at which its second arc is spoken
    triphones: Ints  # branches × the fields of a Triphone


def pair_arcs(arcs: PhoneArcs) -> Pairs:
    ending, examples = number_rows(arcs.target + 1, arcs.phone, arcs.ends_word)
    examples = examples[arcs.target[examples] != OUTSIDE]
    first, second = join(arcs.target[examples], arcs.source)
    return Pairs(examples[first], second, ending)


def find_branches(arcs: PhoneArcs, pairs: Pairs) -> Branches:
    """A branch is two pairs that overlap: left and middle, middle and right."""
    first_ending = pairs.ending[pairs.first]
    second_ending = pairs.ending[pairs.second]
    fork_after, entries = number_rows(arcs.phone[pairs.first], arcs.ends_word[pairs.first], second_ending)
    fork, exits = join(second_ending[entries], first_ending)

    left = pairs.first[entries[fork]]
    middle = pairs.first[exits]
    right = pairs.second[exits]
    phones = [arcs.phone[left], arcs.phone[middle], arcs.phone[right]]
    return Branches(
        fork, exits, fork_after, np.column_stack([*phones, arcs.ends_word[left], arcs.ends_word[middle]])
    )
