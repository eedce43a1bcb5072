"""Back-off n-gram models of any order."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from phonemark.lang.symbols import END, START
from phonemark.lm.grammar import NO_STATE, Arcs, Grammar

Ngram = tuple[str, ...]


class Perplexity(NamedTuple):
    """Over the known words and the ends of sentences."""

    value: float
    sentences: int
    words: int
    unknown_words: int

    def __str__(self) -> str:
        return (
            f"perplexity {self.value:.2f} on {self.sentences} sentences, "
            f"{self.words} words, {self.unknown_words} of them unknown"
        )


@dataclass
class NgramModel:
    """Logarithms are natural. A history with no back-off weight has the weight 1."""

    log_probs: dict[Ngram, float]
    backoffs: dict[Ngram, float]

    @cached_property
    def order(self) -> int:
        return max(map(len, self.log_probs))

    @cached_property
    def words(self) -> list[str]:
        return sorted({ngram[-1] for ngram in self.log_probs} - {START, END})

    def log_prob(self, history: Ngram, word: str) -> float:
        """P(w | h) is the listed value, or else backoff(h) P(w | h without its oldest word)."""
        total = 0.0
        for oldest in range(max(0, len(history) - self.order + 1), len(history) + 1):
            recent = history[oldest:]
            listed = self.log_probs.get((*recent, word))
            if listed is not None:
                return total + listed
            total += self.backoffs.get(recent, 0.0)
        return -math.inf

    def perplexity(self, sentences: Iterable[Sequence[str]]) -> Perplexity:
        """exp(−mean log P). A word that the model rules out is counted apart."""
        log_probs, count, words, unknown = [], 0, 0, 0
        for sentence in sentences:
            padded = (START, *(word for word in sentence if word not in (START, END)), END)
            count, words = count + 1, words + len(padded) - 2
            for index in range(1, len(padded)):
                log_prob = self.log_prob(padded[max(0, index - self.order) : index], padded[index])
                if log_prob > -math.inf:
                    log_probs.append(log_prob)
                elif padded[index] != END:
                    unknown += 1
        mean = math.fsum(log_probs) / len(log_probs) if log_probs else -math.inf
        return Perplexity(math.exp(-mean) if mean > -700 else math.inf, count, words, unknown)

    def histories(self) -> list[Ngram]:
        """Those that predict differently from their shorter forms, and all their beginnings."""
        found = {ngram[:-1] for ngram in self.log_probs}
        found.update(h for h, weight in self.backoffs.items() if weight and len(h) < self.order)
        for history in list(found):
            while history and history[:-1] not in found:
                history = history[:-1]
                found.add(history)
        return sorted(h for h in found | {()} if END not in h and START not in h[1:])

    def grammar(self, keep: Callable[[str], bool] | None = None) -> Grammar:
        """The same probabilities, for the words that `keep` accepts, with a state for each history."""
        kept = set(filter(keep, self.words))
        usable = kept | {START}
        histories = [history for history in self.histories() if usable.issuperset(history)]
        numbers = {history: number for number, history in enumerate(histories)}

        def state_after(words: Ngram) -> int:
            while words not in numbers:
                words = words[1:]
            return numbers[words]

        states: list[Arcs] = [{} for _ in histories]
        for ngram, log_prob in self.log_probs.items():
            if ngram[-1] in kept and (state := numbers.get(ngram[:-1])) is not None:
                states[state][ngram[-1]] = (log_prob, state_after(ngram))
        for history, number in numbers.items():
            # A pruned model may list "a b c" and not "a b". The state "a b" must still be reached.
            if history and history[-1] != START and history not in self.log_probs:
                arc = (self.log_prob(history[:-1], history[-1]), number)
                states[numbers[history[:-1]]][history[-1]] = arc
        has_end = any(ngram[-1] == END for ngram in self.log_probs)
        return Grammar.from_states(
            states,
            [self.log_prob(history, END) if has_end else 0.0 for history in histories],
            state_after((START,)),
            [(state_after(h[1:]) if h else NO_STATE, self.backoffs.get(h, 0.0)) for h in histories],
        )
