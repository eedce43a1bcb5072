"""Following a grammar's arcs from inside compiled loops."""

from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.kernel import stage
from phonemark.lm.grammar import Grammar


class GrammarArrays(NamedTuple):
    """The fields of a `Grammar` in a form that numba can take."""

    first_arc: Ints
    word: Ints
    log_prob: Floats
    next_state: Ints
    backoff_state: Ints
    backoff_weight: Floats
    final: Floats

    @classmethod
    def of(cls, grammar: Grammar) -> "GrammarArrays":
        return cls(*(getattr(grammar, name) for name in cls._fields))


_NO_INTS = np.zeros(0, np.int32)
_NO_FLOATS = np.zeros(0, np.float32)
NO_GRAMMAR = GrammarArrays(_NO_INTS, _NO_INTS, _NO_FLOATS, _NO_INTS, _NO_INTS, _NO_FLOATS, _NO_FLOATS)


@stage()
def follow_word(grammar: GrammarArrays, history: int, word: int) -> tuple[float, int]:
    """log P(word | history) and the new history, backing off only where the word has no arc."""
    total = 0.0
    while history >= 0:
        end = grammar.first_arc[history + 1]
        arc = grammar.first_arc[history] + word  # where it is if the state has every word, as a unigram does
        if arc >= end or grammar.word[arc] != word:
            arc = first_not_below(grammar.word, grammar.first_arc[history], min(arc, end), word)
        if arc < end and grammar.word[arc] == word:
            return total + grammar.log_prob[arc], grammar.next_state[arc]
        total += grammar.backoff_weight[history]
        history = grammar.backoff_state[history]
    return -np.inf, 0


@stage()
def first_not_below(values: Ints, low: int, high: int, wanted: int) -> int:
    """Binary search in the sorted `values[low:high]`; `high` if all are below."""
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low
