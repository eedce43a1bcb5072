"""Language model look-ahead (Ortmanns and Ney 2000): the best word that a path may still become.

A word is known only at its last phone. Until then a path at node n of the prefix tree, with history h,
is charged max P(w | h) over the words w below n. That prunes far better, and changes no path's final score.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.io.modelfile import stored
from phonemark.kernel import kernel, stage
from phonemark.lm.grammar import Grammar
from phonemark.lm.lookup import GrammarArrays, first_not_below
from phonemark.search.phone_graph import NO_WORD, PhoneGraph

_MEMO = np.dtype([("history", np.int32), ("node", np.int32), ("log_prob", np.float32)])
_MEMO_ROWS = 1 << 16


@stored("word-ranges")
@dataclass
class WordRanges:
    """The leaves of a prefix tree, in an order that keeps those below any node together."""

    leaf_words: Ints  # a word has a leaf for each pronunciation
    node_leaves: Ints  # nodes × 2: the first leaf below the node, and the one after its last

    @classmethod
    def of(cls, tree: PhoneGraph) -> "WordRanges":
        inner = {
            arc.target for arcs in tree.arcs for arc in arcs if arc.word == NO_WORD and not arc.ends_word
        }
        leaf_words: list[int] = []
        node_leaves = np.zeros((len(tree.arcs), 2), np.int32)
        waiting = [(node, False) for node in range(len(tree.arcs)) if node not in inner]
        while waiting:  # depth first
            node, is_done = waiting.pop()
            node_leaves[node, int(is_done)] = len(leaf_words)
            if not is_done:
                leaf_words += {arc.word: None for arc in tree.arcs[node] if arc.word != NO_WORD}
                waiting.append((node, True))
                waiting += [(arc.target, False) for arc in tree.arcs[node] if arc.target in inner]
        return cls(np.array(leaf_words, np.int32), node_leaves)


class LookAhead(NamedTuple):
    """A grammar's arcs once more, for each state in the order of their words' leaves."""

    node_leaves: Ints
    first_entry: Ints  # grammar state s has the entries first_entry[s:s+2]
    leaf: Ints
    log_prob: Floats
    memo: Array  # recent results of `_best_own_arc`; each decoder has its own

    @classmethod
    def of(cls, ranges: WordRanges, grammar: Grammar) -> "LookAhead":
        first_entry, leaf, log_prob = _in_leaf_order(
            GrammarArrays.of(grammar), ranges.leaf_words, len(grammar.words)
        )
        return cls(ranges.node_leaves, first_entry, leaf, log_prob, NO_LOOK_AHEAD.memo)

    def with_own_memo(self) -> "LookAhead":
        return self._replace(memo=np.full(3 * _MEMO_ROWS, -1, np.int32).view(_MEMO))


_NO_INTS = np.zeros(0, np.int32)
NO_LOOK_AHEAD = LookAhead(
    np.zeros((0, 2), np.int32), _NO_INTS, _NO_INTS, np.zeros(0, np.float32), np.zeros(0, _MEMO)
)


@stage()
def anticipate(
    tables: LookAhead, grammar: GrammarArrays, history: int, node: int
) -> tuple[float, int, float]:
    """The weight of backing off now, the history after that, and the best word's log probability from there.

    A history that has no arc for any word below the node will back off whichever it becomes. Doing so at
    once lets paths with different histories merge early (Nolden, Ney and Schlüter 2011).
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
    memo = tables.memo[((history * 2654435761 + node * 2246822519) >> 13) & (_MEMO_ROWS - 1)]
    if memo.history != history or memo.node != node:
        end = tables.first_entry[history + 1]
        entry = first_not_below(tables.leaf, tables.first_entry[history], end, tables.node_leaves[node, 0])
        best = np.float32(-np.inf)
        while entry < end and tables.leaf[entry] < tables.node_leaves[node, 1]:
            best = max(best, tables.log_prob[entry])
            entry += 1
        memo.history = history
        memo.node = node
        memo.log_prob = best
    return memo.log_prob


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
