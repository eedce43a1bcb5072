"""What may be said: the automaton that the decoder follows, and the kinds with no probabilities."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.io.modelfile import stored

NO_STATE = -1
Arcs = dict[str, tuple[float, int]]  # of one state: each word's log probability and next state


@stored("grammar")
@dataclass(eq=False)
class Grammar:
    """A deterministic automaton. A state backs off only for a word that it has no arc for.

    Logarithms are natural. State s has arcs first_arc[s:s+2], sorted by word.
    """

    words: list[str]
    start: int
    first_arc: Ints
    word: Ints
    log_prob: Floats
    next_state: Ints
    backoff_state: Ints
    backoff_weight: Floats
    final: Floats  # log P(</s> | state), back-off included

    @property
    def shortest_history(self) -> int:
        """The state that all others back off to, if the grammar backs off; else the start."""
        state = self.start
        while self.backoff_state[state] != NO_STATE:
            state = int(self.backoff_state[state])
        return state

    @property
    def unigram_arcs(self) -> slice:
        """The rows of that state's arcs."""
        state = self.shortest_history
        return slice(self.first_arc[state], self.first_arc[state + 1])

    @classmethod
    def from_states(
        cls,
        states: Sequence[Arcs],
        final: Sequence[float],
        start: int = 0,
        backoffs: Sequence[tuple[int, float]] | None = None,
    ) -> "Grammar":
        words = sorted({word for arcs in states for word in arcs})
        ids = {word: index for index, word in enumerate(words)}
        ordered = [arc for arcs in states for arc in sorted(arcs.items())]
        backoffs = backoffs or [(NO_STATE, 0.0)] * len(states)
        return cls(
            words,
            start,
            np.array([0, *accumulate(map(len, states))], np.int32),
            np.array([ids[word] for word, _ in ordered], np.int32),
            np.array([log_prob for _, (log_prob, _) in ordered], np.float32),
            np.array([target for _, (_, target) in ordered], np.int32),
            np.array([state for state, _ in backoffs], np.int32),
            np.array([weight for _, weight in backoffs], np.float32),
            np.array(final, np.float32),
        )


def free_grammar(words: Iterable[str]) -> Grammar:
    """No grammar: any sequence of the words, all equally likely."""
    vocabulary = set(words)
    return Grammar.from_states([{word: (-math.log(len(vocabulary)), 0) for word in vocabulary}], [0.0])


def sentence_grammar(sentences: Iterable[Sequence[str]]) -> Grammar:
    """Just these sentences, at no cost, as a tree of their beginnings."""
    states: list[Arcs] = [{}]
    ends = set()
    for sentence in sentences:
        state = 0
        for word in sentence:
            if word not in states[state]:
                states[state][word] = (0.0, len(states))
                states.append({})
            state = states[state][word][1]
        ends.add(state)
    return _with_ends(states, ends)


def connectivity_grammar(sentences: Iterable[Sequence[str]]) -> Grammar:
    """The stable-point papers' boolean bigram: a word may follow another if it ever does here."""
    states: list[Arcs] = [{}]
    after: dict[str, int] = {}
    ends = set()
    for sentence in sentences:
        state = 0
        for word in sentence:
            if word not in after:
                after[word] = len(states)
                states.append({})
            states[state][word] = (0.0, after[word])
            state = after[word]
        ends.add(state)
    return _with_ends(states, ends)


def _with_ends(states: list[Arcs], ends: set[int]) -> Grammar:
    return Grammar.from_states(states, [0.0 if state in ends else -math.inf for state in range(len(states))])
