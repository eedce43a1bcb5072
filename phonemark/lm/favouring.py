"""Making chosen words and phrases likely in a finished grammar, which need not know them."""

import math
from collections.abc import Sequence

import numpy as np

from phonemark.lm.grammar import NO_STATE, Grammar

_LEAST_GAIN = math.log(2)  # for a word that is common already
_MOST_LOG_PROB = math.log(0.5)


def usual_log_prob(grammar: Grammar) -> float:
    """That of an average word of running text, with no history: minus the unigram's entropy."""
    log_probs = grammar.log_prob[grammar.unigram_arcs].astype(np.float64)
    return float(np.average(log_probs, weights=np.exp(log_probs)))


def favoured(grammar: Grammar, phrases: Sequence[Sequence[str]], log_prob: float) -> Grammar:
    """Each phrase gets at least that probability, where there is no history. New words are numbered last.

    Nothing is taken from the other words, so the probabilities no longer sum to one.
    """
    editor = _Editor(grammar)
    for phrase in phrases:
        editor.favour(phrase, log_prob)
    return editor.finished()


class _Editor:
    """A grammar under some new arcs and states."""

    def __init__(self, grammar: Grammar) -> None:
        self._old = grammar
        self._root = grammar.shortest_history
        self._numbers = {word: number for number, word in enumerate(grammar.words)}
        self._arcs: dict[tuple[int, int], tuple[float, int]] = {}  # by state and word, as in `Arcs`
        self._backoffs: dict[int, int] = {}  # of the new states, which cost nothing to leave

    def favour(self, phrase: Sequence[str], log_prob: float) -> None:
        state = self._root
        for place, spelling in enumerate(phrase):
            word = self._numbers.setdefault(spelling, len(self._numbers))
            old_log_prob, following = self._follow(state, word)
            wanted = max(log_prob, old_log_prob + _LEAST_GAIN) if len(phrase) == 1 else log_prob
            new_log_prob = max(old_log_prob, min(wanted, _MOST_LOG_PROB))
            log_prob -= new_log_prob
            # The next word is to be favoured after these words alone, and so needs a state that is theirs.
            is_shared = following == self._root if place == 0 else self._is_shared(state, word, following)
            if is_shared and place + 1 < len(phrase):
                new_state = len(self._old.final) + len(self._backoffs)
                self._backoffs[new_state] = following
                following = new_state
            self._arcs[state, word] = new_log_prob, following
            state = following

    def finished(self) -> Grammar:
        old = self._old
        # A longer history that lists a favoured word must not undercut it, or lead past its new state.
        floors = np.full(len(self._numbers), -np.inf, np.float32)
        after = np.full(len(self._numbers), self._root, np.int32)
        for (state, word), (log_prob, following) in self._arcs.items():
            if state == self._root:
                floors[word], after[word] = log_prob, following
        log_probs = np.maximum(old.log_prob, floors[old.word])
        next_states = np.where(old.next_state == self._root, after[old.word], old.next_state)

        first_arc = np.append(old.first_arc, [old.first_arc[-1]] * len(self._backoffs)).astype(np.int32)
        inserted = []
        for (state, word), (log_prob, following) in sorted(self._arcs.items()):
            row, is_listed = self._row(state, word)
            if is_listed:
                log_probs[row], next_states[row] = log_prob, following
            else:
                inserted.append((state, row, word, log_prob, following))
        states, rows, words, new_log_probs, followers = np.array(inserted).reshape(-1, 5).T
        rows = rows.astype(int)
        final = old.final.tolist()
        for shorter in self._backoffs.values():
            final.append(final[shorter])
        return Grammar(
            list(self._numbers),
            old.start,
            first_arc + np.searchsorted(states, np.arange(len(first_arc))).astype(np.int32),
            np.insert(old.word, rows, words),
            np.insert(log_probs, rows, new_log_probs),
            np.insert(next_states, rows, followers),
            np.append(old.backoff_state, np.array(list(self._backoffs.values()), np.int32)),
            np.append(old.backoff_weight, np.zeros(len(self._backoffs), np.float32)),
            np.array(final, np.float32),
        )

    def _is_shared(self, state: int, word: int, following: int) -> bool:
        return (state, word) not in self._arcs or following not in self._backoffs

    def _follow(self, state: int, word: int) -> tuple[float, int]:
        """As `lookup.follow_word`. A word that the grammar lacks leads to the shortest history."""
        old = self._old
        total = 0.0
        while state != NO_STATE:
            if (state, word) in self._arcs:
                return total + self._arcs[state, word][0], self._arcs[state, word][1]
            row, is_listed = self._row(state, word)
            if is_listed:
                return total + float(old.log_prob[row]), int(old.next_state[row])
            if state in self._backoffs:
                state = self._backoffs[state]
            else:
                total += float(old.backoff_weight[state])
                state = int(old.backoff_state[state])
        return -math.inf, self._root

    def _row(self, state: int, word: int) -> tuple[int, bool]:
        """Where an arc is among the old ones, or would be, and whether it is there."""
        old = self._old
        if state in self._backoffs:
            return len(old.word), False
        first, end = old.first_arc[state : state + 2].tolist()
        row = first + int(np.searchsorted(old.word[first:end], word))
        return row, bool(row < end and old.word[row] == word)
