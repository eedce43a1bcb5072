"""Back-off n-gram models of any order."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.lm.automaton import grammar_of
from phonemark.lm.grammar import Grammar
from phonemark.lm.text import ABSENT, END, START, Sentences, TokenText, numbers_in
from phonemark.lm.trie import Level, key_of, levels_of, sum_by

_NO_MASS = 1e-12  # a probability below this is what rounding left of a difference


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


class NgramTable(NamedTuple):
    """N-grams of one length in any order, as a section of an ARPA file has them."""

    words: Ints  # (n-grams, length)
    log_prob: Floats
    backoff: Floats


@dataclass(eq=False)
class NgramModel:
    """P(w | h) is the listed value, or else backoff(h) P(w | h without its oldest word).

    The lists have an array for each length of n-gram, from 0, and logarithms are natural. The tree holds the
    parts of every listed n-gram. A part that is not listed itself has the probability that back-off gives it.
    """

    symbols: list[str]  # sorted, with <s> and </s>
    levels: list[Level]
    log_probs: list[Floats]
    backoffs: list[Floats]
    listed: list[Array]

    @classmethod
    def blank(cls, symbols: list[str], levels: list[Level]) -> "NgramModel":
        """A model that lists nothing yet."""
        return cls(
            symbols,
            levels,
            [np.full(len(level), -np.inf) for level in levels],
            [np.zeros(len(level)) for level in levels],
            [np.zeros(len(level), bool) for level in levels],
        )

    @classmethod
    def from_tables(cls, vocabulary: Sequence[str], tables: Sequence[NgramTable]) -> "NgramModel":
        """From a table for each length, from 1. Of an n-gram that is given twice, the later row counts."""
        while not len(tables[-1].words):
            tables = tables[:-1]
        symbols = sorted({*vocabulary, START, END})
        renumbered = numbers_in(symbols, vocabulary)
        levels, numbers = levels_of(len(symbols), [renumbered[table.words] for table in tables])
        model = cls.blank(symbols, levels)
        for length, (table, places) in enumerate(zip(tables, numbers, strict=True), 1):
            model.listed[length][places] = True
            model.log_probs[length][places] = table.log_prob
            if length < model.order:
                model.backoffs[length][places] = table.backoff
            model._fill_unlisted(length)
        return model

    @property
    def order(self) -> int:
        return len(self.levels) - 1

    @property
    def num_ngrams(self) -> int:
        return sum(int(np.count_nonzero(listed)) for listed in self.listed)

    @property
    def num_histories(self) -> int:
        return sum(int(np.count_nonzero(np.bincount(level.history))) for level in self.levels[1:])

    @cached_property
    def predicted(self) -> Array:
        """For each symbol, whether a listed n-gram ends in it."""
        found = np.zeros(len(self.symbols), bool)
        for level, listed in zip(self.levels, self.listed, strict=True):
            found[level.word[listed]] = True
        return found

    @cached_property
    def words(self) -> list[str]:
        return [word for word in compress(self.symbols, self.predicted) if word not in (START, END)]

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {symbol: number for number, symbol in enumerate(self.symbols)}

    def log_prob(self, history: Sequence[str], word: str) -> float:
        tokens = np.array([self.numbers.get(symbol, ABSENT) for symbol in (*history, word)], np.int32)
        return float(self._along(tokens, np.arange(len(tokens)) == 0)[-1])

    def text_log_probs(self, sentences: Sentences) -> Floats:
        """log P of each word and each sentence's end, in the text's order; −∞ for an unknown word."""
        tokens = TokenText.of(sentences).without_marks().padded(self.symbols)
        is_start = tokens == self.numbers[START]
        log_probs: Floats = self._along(tokens, is_start)[~is_start]
        return log_probs

    def perplexity(self, sentences: Sentences) -> Perplexity:
        """exp(−mean log P). A word that the model rules out is counted apart."""
        text = TokenText.of(sentences).without_marks()
        log_probs = self.text_log_probs(text)
        known = log_probs > -np.inf
        of_words = np.delete(known, text.ends + np.arange(len(text.ends)))
        mean = log_probs[known].mean() if known.any() else -math.inf
        value = math.exp(-mean) if mean > -700 else math.inf
        return Perplexity(value, len(text.ends), len(text.tokens), int(np.count_nonzero(~of_words)))

    def grammar(self, keep: Callable[[str], bool] | None = None) -> Grammar:
        """The same probabilities, for the words that `keep` accepts, with a state for each history."""
        kept = np.zeros(len(self.symbols), bool)
        kept[[self.numbers[word] for word in filter(keep, self.words)]] = True
        return grammar_of(self, kept)

    def left_over(self, length: int) -> tuple[Floats, Floats]:
        """For each history h of the n-grams of a length, 1 − Σ P(w | h) and 1 − Σ P(w | h′).

        The sums are over the words listed after h, and h′ is h without its oldest word.
        """
        level, listed = self.levels[length], self.listed[length]
        history = level.history[listed]
        own = np.exp(self.log_probs[length][listed])
        shorter = np.exp(self.log_probs[length - 1])[level.shorter[listed]]
        return (
            np.maximum(1 - sum_by(history, own, self.levels[length - 1]), _NO_MASS),
            np.maximum(1 - sum_by(history, shorter, self.levels[length - 1]), _NO_MASS),
        )

    def normalize(self) -> None:
        """Set the back-off weights so that the probabilities after every history sum to one."""
        for length in range(2, self.order + 1):
            own, shorter = self.left_over(length)
            self.backoffs[length - 1] = np.where(shorter > _NO_MASS, np.log(own / shorter), 0.0)
            self._fill_unlisted(length)

    def _fill_unlisted(self, length: int) -> None:
        level, unlisted = self.levels[length], ~self.listed[length]
        weight = self.backoffs[length - 1][level.history[unlisted]]
        self.log_probs[length][unlisted] = weight + self.log_probs[length - 1][level.shorter[unlisted]]

    def _along(self, tokens: Ints, is_first: Array) -> Floats:
        """log P of each token given those before it, back to the nearest that `is_first`."""
        log_probs = np.where(tokens == ABSENT, -np.inf, self.log_probs[1][tokens])
        ending_here = tokens
        for length in range(2, self.order + 1):
            history = np.where(is_first, ABSENT, np.roll(ending_here, 1))
            ending_here = self.levels[length].find(key_of(history, tokens))
            log_probs += np.where(history == ABSENT, 0.0, self.backoffs[length - 1][history])
            log_probs = np.where(ending_here == ABSENT, log_probs, self.log_probs[length][ending_here])
        return log_probs
