"""An n-gram model as the automaton that the decoder follows: a state for a history, an arc for an n-gram."""

from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.lm.grammar import NO_STATE, Grammar
from phonemark.lm.text import END, START
from phonemark.lm.trie import Level, sum_by

if TYPE_CHECKING:
    from phonemark.lm.ngram import NgramModel


def grammar_of(model: "NgramModel", kept: Array) -> Grammar:
    """The automaton over the symbols of the mask `kept`."""
    levels = model.levels
    is_state = _histories(model, kept)
    state_after = _state_numbers(levels, is_state)
    num_states = sum(int(mask.sum()) for mask in is_state)

    # A pruned model may list "a b c" and not "a b". The state "a b" must still be reached.
    is_arc = {
        n: (model.listed[n] | is_state[n]) & kept[levels[n].word] & is_state[n - 1][levels[n].history]
        for n in range(1, len(levels))
    }
    source = np.concatenate([state_after[n - 1][levels[n].history[is_arc[n]]] for n in is_arc])
    by_state = np.argsort(source, kind="stable")

    def of_arcs(values: list[Array], dtype: type) -> Array:
        return np.concatenate([values[n][is_arc[n]].astype(dtype) for n in is_arc])[by_state]

    def of_states(values: list[Array], dtype: type) -> Array:
        gathered: Array = np.empty(num_states, dtype)
        for n in range(model.order):
            gathered[state_after[n][is_state[n]]] = values[n][is_state[n]]
        return gathered

    symbol = of_arcs([level.word for level in levels], np.int32)
    is_used = np.bincount(symbol, minlength=len(kept)) > 0
    backoff_state = [state_after[n - 1][levels[n].shorter] for n in range(1, model.order)]
    return Grammar(
        words=list(compress(model.symbols, is_used)),
        start=int(state_after[1][model.numbers[START]]),
        first_arc=np.append(0, np.cumsum(np.bincount(source, minlength=num_states))).astype(np.int32),
        word=(np.cumsum(is_used, dtype=np.int32) - 1)[symbol],
        log_prob=of_arcs(model.log_probs, np.float32),
        next_state=of_arcs(state_after, np.int32),
        backoff_state=of_states([np.array([NO_STATE]), *backoff_state], np.int32),
        backoff_weight=of_states(model.backoffs, np.float32),
        final=of_states(_final_log_probs(model), np.float32),
    )


def _histories(model: "NgramModel", kept: Array) -> list[Array]:
    """Masks of the n-grams of kept words that predict unlike their shorter forms, and their beginnings."""
    needed = [weights != 0 for weights in model.backoffs]
    for n in range(model.order, 0, -1):
        needed[n - 1][model.levels[n].history[model.listed[n] | needed[n]]] = True
    may_begin = kept.copy()
    may_begin[model.numbers[START]] = True
    is_state = [np.ones(1, bool), needed[1] & may_begin]
    for n, level in enumerate(model.levels[2:], 2):
        is_state.append(needed[n] & kept[level.word] & is_state[n - 1][level.history])
    return is_state


def _state_numbers(levels: list[Level], is_state: list[Array]) -> list[Ints]:
    """For each n-gram, the state of its longest ending that has one.

    States are numbered in the alphabetical order of their histories.
    """
    sizes = [mask.astype(np.int32) for mask in is_state]  # how many states begin with each n-gram
    for n in range(len(levels) - 2, 0, -1):
        sizes[n - 1] += sum_by(levels[n].history, sizes[n], levels[n - 1]).astype(np.int32)
    numbers: list[Ints] = [np.zeros(1, np.int32)]
    for n, level in enumerate(levels[1:], 1):
        history = level.history[is_state[n]]
        size = sizes[n][is_state[n]]
        before = np.cumsum(size) - size
        under_elder_siblings = before - before[np.searchsorted(history, history)]
        number = numbers[n - 1][level.shorter]
        number[is_state[n]] = numbers[n - 1][history] + 1 + under_elder_siblings
        numbers.append(number)
    return numbers


def _final_log_probs(model: "NgramModel") -> list[Floats]:
    """log P(</s> | h) for every history. A model without </s> may end anywhere."""
    end = model.numbers[END]
    if not model.predicted[end]:
        return [np.zeros(len(level)) for level in model.levels[:-1]]
    finals = [model.log_probs[1][[end]]]
    for n in range(1, model.order):
        final = model.backoffs[n] + finals[n - 1][model.levels[n].shorter]
        longer = model.levels[n + 1]
        is_end = longer.word == end
        final[longer.history[is_end]] = model.log_probs[n + 1][is_end]
        finals.append(final)
    return finals
