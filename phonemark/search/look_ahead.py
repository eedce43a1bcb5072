"""Language model look-ahead (Ortmanns and Ney 2000): the best word that a path may still become.

A word is known only at its last phone. Until then a path at node n of the prefix tree, with history h,
is charged max P(w | h) over the words w below n. That prunes far better, and changes no path's final score.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.io.modelfile import stored
from phonemark.kernel import kernel, stage
from phonemark.lm.grammar import Grammar
from phonemark.lm.lookup import GrammarArrays, first_not_below, follow_word
from phonemark.search.graph import COLUMN, NODE, PHONE, TARGET, WORD, Graph
from phonemark.search.phone_graph import NO_WORD, PhoneArc, PhoneGraph

# What entering a phone does to a path with a given history. The key is a node, or -1 less a word.
_MEMO = np.dtype(
    [
        ("history", np.int32),
        ("key", np.int32),
        ("next_history", np.int32),
        ("paid", np.float32),  # for good
        ("anticipated", np.float32),  # until the next phone
    ]
)
_MEMO_ROWS = 1 << 16
_FEW_HOMOPHONES = 2
_PHONE_BITS = 16
HOMOPHONE_NODE, HOMOPHONE_ARCS = range(2)


@stored("word-ranges")
@dataclass
class WordRanges:
    """The leaves of a prefix tree, in an order that keeps those below any node together.

    Words that end with the same phone after the same node sound alike. Where there are several, they get a
    node of their own here, so that the search can pass over them all at once.
    """

    leaf_words: Ints  # a word has a leaf for each pronunciation
    node_leaves: Ints  # nodes × 2: the first leaf below the node, and the one after its last
    homophones: Ints  # arcs × 2: at the first of a run of such words, their node and their arcs; else zeros

    @classmethod
    def of(cls, tree: PhoneGraph, graph: Graph) -> "WordRanges":
        inner = {
            arc.target for arcs in tree.arcs for arc in arcs if arc.word == NO_WORD and not arc.ends_word
        }
        leaf_words: list[int] = []
        node_leaves = [[0, 0] for _ in tree.arcs]
        alike: dict[int, int] = {}  # from a node and a phone to the homophones' node
        waiting = [(node, False) for node in range(len(tree.arcs)) if node not in inner]
        while waiting:  # depth first
            node, is_done = waiting.pop()
            node_leaves[node][is_done] = len(leaf_words)
            if is_done:
                continue
            for phone, words in _words_by_last_phone(tree.arcs[node]).items():
                if len(words) > _FEW_HOMOPHONES:
                    alike[node << _PHONE_BITS | phone] = len(node_leaves)
                    node_leaves.append([len(leaf_words), len(leaf_words) + len(words)])
                leaf_words += words
            children = [arc.target for arc in tree.arcs[node] if arc.target in inner]
            inner.difference_update(children)  # two roots may share them
            waiting += [(node, True), *((child, False) for child in children)]
        return cls(np.array(leaf_words, np.int32), np.array(node_leaves, np.int32), _homophones(graph, alike))


def _words_by_last_phone(arcs: list[PhoneArc]) -> dict[int, dict[int, None]]:
    words: dict[int, dict[int, None]] = {}
    for arc in arcs:
        if arc.word != NO_WORD:
            words.setdefault(arc.phone, {})[arc.word] = None
    return words


def _homophones(graph: Graph, alike: dict[int, int]) -> Ints:
    """A run is of labelled arcs that leave one state, side by side, and enter one phone with one unit."""
    states = graph.states
    source = graph.sources
    entered = states[graph.arcs[:, TARGET]]
    is_labelled = graph.arcs[:, WORD] != NO_WORD
    kinds = np.column_stack([source, is_labelled, entered[:, PHONE], entered[:, COLUMN]])
    firsts = np.flatnonzero(np.append(True, np.diff(kinds, axis=0).any(axis=1)))
    lengths = np.diff(firsts, append=len(source))
    homophones = np.zeros((len(source), 2), np.int32)
    wanted = is_labelled[firsts] & (lengths > _FEW_HOMOPHONES)
    for arc, length in zip(firsts[wanted].tolist(), lengths[wanted].tolist(), strict=True):
        if node := alike.get(int(states[source[arc], NODE]) << _PHONE_BITS | int(entered[arc, PHONE])):
            homophones[arc] = node, length
    return homophones


class LookAhead(NamedTuple):
    """A grammar's arcs once more, for each state in the order of their words' leaves."""

    node_leaves: Ints
    homophones: Ints
    first_entry: Ints  # grammar state s has the entries first_entry[s:s+2]
    leaf: Ints
    log_prob: Floats
    memo: Array  # recent results of `anticipate`; each decoder has its own

    @classmethod
    def of(cls, ranges: WordRanges, grammar: Grammar) -> "LookAhead":
        first_entry, leaf, log_prob = _in_leaf_order(
            GrammarArrays.of(grammar), ranges.leaf_words, len(grammar.words)
        )
        return cls(ranges.node_leaves, ranges.homophones, first_entry, leaf, log_prob, NO_LOOK_AHEAD.memo)

    def with_own_memo(self) -> "LookAhead":
        return self._replace(memo=np.full(_MEMO.itemsize * _MEMO_ROWS, -1, np.int8).view(_MEMO))


_NO_INTS = np.zeros(0, np.int32)
_NO_PAIRS = np.zeros((0, 2), np.int32)
NO_LOOK_AHEAD = LookAhead(
    _NO_PAIRS, _NO_PAIRS, _NO_INTS, _NO_INTS, np.zeros(0, np.float32), np.zeros(0, _MEMO)
)


@stage()
def anticipate(tables: LookAhead, grammar: GrammarArrays, history: int, node: int, word: int) -> Any:
    """The memo's row for a phone that leads to the node, or that ends the word if that is not -1."""
    key = node if word < 0 else -1 - word
    memo = _row(tables, history, key)
    if memo.history != history or memo.key != key:
        if word >= 0:
            paid, next_history = follow_word(grammar, history, word)
            anticipated = np.float32(0)
        else:
            paid, next_history, anticipated = _best_below(tables, grammar, history, node)
        memo.history = history
        memo.key = key
        memo.next_history = next_history
        memo.paid = paid
        memo.anticipated = anticipated
    return memo


@stage()
def _row(tables: LookAhead, history: int, key: int) -> Any:
    return tables.memo[((history * 2654435761 + key * 2246822519) >> 13) & (_MEMO_ROWS - 1)]


@stage()
def _best_below(
    tables: LookAhead, grammar: GrammarArrays, history: int, node: int
) -> tuple[float, int, np.float32]:
    """The weight of backing off now, the history after that, and the best word's log probability from there.

    A history that has no arc for any word below the node will back off whichever it becomes. Doing so at
    once lets paths with different histories merge early.
    """
    backoff = 0.0
    best = _best_own_arc(tables, history, node)
    while best == -np.inf and grammar.backoff_state[history] >= 0:
        backoff += grammar.backoff_weight[history]
        history = grammar.backoff_state[history]
        best = _best_own_arc(tables, history, node)
    shorter = history
    further = np.float32(0)
    while grammar.backoff_state[shorter] >= 0:
        further += grammar.backoff_weight[shorter]
        shorter = grammar.backoff_state[shorter]
        best = max(best, further + _best_own_arc(tables, shorter, node))
    return backoff, history, best


@stage()
def _best_own_arc(tables: LookAhead, history: int, node: int) -> np.float32:
    """The highest log probability among the history's arcs for words below the node, or -inf."""
    memo = _row(tables, -2 - history, node)  # short histories are asked often, and have many arcs
    if memo.history != -2 - history or memo.key != node:
        end = tables.first_entry[history + 1]
        low = first_not_below(tables.leaf, tables.first_entry[history], end, tables.node_leaves[node, 0])
        best = np.float32(-np.inf)
        while low < end and tables.leaf[low] < tables.node_leaves[node, 1]:
            best = max(best, tables.log_prob[low])
            low += 1
        memo.history = -2 - history
        memo.key = node
        memo.anticipated = best
    return memo.anticipated


@kernel()
def _in_leaf_order(grammar: GrammarArrays, leaf_words: Ints, words: int) -> tuple[Ints, Ints, Floats]:
    """`first_entry`, `leaf` and `log_prob`, by two counting sorts of the arcs: by word, then by state."""
    states = len(grammar.first_arc) - 1
    leaves_of_word = np.zeros(words, np.int32)
    for word in leaf_words:
        leaves_of_word[word] += 1
    first_use = np.zeros(words + 2, np.int32)
    first_entry = np.zeros(states + 2, np.int32)
    for state in range(states):
        for arc in range(grammar.first_arc[state], grammar.first_arc[state + 1]):
            first_use[grammar.word[arc] + 2] += 1
            first_entry[state + 2] += leaves_of_word[grammar.word[arc]]
    _accumulate(first_use)
    _accumulate(first_entry)

    # Each total is one place late, and so counts up to its final value as its rows are filled.
    use_state = np.empty(len(grammar.word), np.int32)
    use_log_prob = np.empty(len(grammar.word), np.float32)
    for state in range(states):
        for arc in range(grammar.first_arc[state], grammar.first_arc[state + 1]):
            use = first_use[grammar.word[arc] + 1]
            first_use[grammar.word[arc] + 1] += 1
            use_state[use] = state
            use_log_prob[use] = grammar.log_prob[arc]
    leaf = np.empty(first_entry[-1], np.int32)
    log_prob = np.empty(first_entry[-1], np.float32)
    for index, word in enumerate(leaf_words):
        for use in range(first_use[word], first_use[word + 1]):
            entry = first_entry[use_state[use] + 1]
            first_entry[use_state[use] + 1] += 1
            leaf[entry] = index
            log_prob[entry] = use_log_prob[use]
    return first_entry[:-1], leaf, log_prob


@stage()
def _accumulate(counts: Ints) -> None:
    for index in range(1, len(counts)):
        counts[index] += counts[index - 1]
