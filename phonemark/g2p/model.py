"""A model of spelling to sound, and the pronunciations that it guesses.

A path gives each letter of a word a graphone: that letter, and the chunk of phones that it says. Its score is

    tagger_weight · Σ_i log P(chunk_i | the word, i) + ngram_weight · (log P→(path) + log P←(path))

where P→ and P← are n-grams over graphones that read from the left and from the right.
"""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Ints
from phonemark.g2p.search import Ngram, Paths, search_word
from phonemark.g2p.sequences import Sequences, letters_of
from phonemark.g2p.tagger import Tagger
from phonemark.io.modelfile import stored
from phonemark.lm.estimate import estimate_ngram
from phonemark.lm.grammar import Grammar
from phonemark.lm.lookup import GrammarArrays
from phonemark.lm.options import NgramOptions
from phonemark.lm.text import TokenText

_BEAM = 16  # paths; more where many pronunciations are asked for
_BLOCK_WORDS = 1000  # tagged at once


class Guess(NamedTuple):
    phones: tuple[str, ...]
    probability: float  # among all the pronunciations of the word that the search found


@stored("g2p")
@dataclass(eq=False)
class G2pModel:
    """Graphones are numbered by their letters: letter l has first_graphone[l] up to first_graphone[l + 1].

    The n-grams are counted when they are first needed. They are ten times the size of the aligned lexicon
    that they come from, and pruning them to fit a file would cost accuracy.
    """

    letters: list[str]
    first_graphone: Ints
    chunks: list[list[str]]  # each graphone's phones
    label: Ints  # each graphone's label in the tagger
    tagger: Tagger
    aligned: Ints  # the graphones of the lexicon's entries, end to end
    entry_starts: Ints  # entries + 1: where each begins in `aligned`
    order: int  # of the n-grams
    tagger_weight: float
    ngram_weight: float
    fold_case: bool

    @property
    def phones(self) -> list[str]:
        return sorted({phone for chunk in self.chunks for phone in chunk})

    @cached_property
    def forward(self) -> Grammar:
        """P→, in which word g is graphone g."""
        return self._ngram(self.aligned, self.entry_starts)

    @cached_property
    def backward(self) -> Grammar:
        return self._ngram(self.aligned[::-1], len(self.aligned) - self.entry_starts[::-1])

    def pronounce(self, words: Sequence[str], nbest: int = 1) -> list[list[Guess]]:
        """Up to `nbest` pronunciations of each word, the best first.

        Unknown letters are passed over, and a word in which no letter says anything gets an empty list.
        """
        beam = max(_BEAM, 2 * nbest)
        guesses = []
        for start in range(0, len(words), _BLOCK_WORDS):
            block = words[start : start + _BLOCK_WORDS]
            guesses += [self._guesses(paths)[:nbest] for paths in self.search(block, beam)]
        return guesses

    def search(self, words: Sequence[str], beam: int) -> Iterator[Paths]:
        """The best paths through each word."""
        spellings = [[each for each in self._spelling(word) if each in self._alphabet] for word in words]
        numbered = Sequences.numbered(spellings, self.letters)
        tag_scores = self.tagger_weight * self.tagger.log_probs(numbered)
        forward = Ngram(GrammarArrays.of(self.forward), self.forward.start, self.ngram_weight)
        backward = Ngram(GrammarArrays.of(self.backward), self.backward.start, self.ngram_weight)
        for start, end in zip(numbered.starts, numbered.starts[1:], strict=False):
            letters = numbered.items[start:end]
            yield search_word(
                letters, tag_scores[start:end], self.first_graphone, self.label, forward, backward, beam
            )

    def unknown_letters(self, word: str) -> list[str]:
        """Those that `pronounce` passes over."""
        return sorted(set(self._spelling(word)) - self._alphabet)

    def _ngram(self, graphones: Ints, starts: Ints) -> Grammar:
        # A grammar numbers its words in sorted order, so names of one length keep the graphones' numbers.
        names = [f"{number:07d}" for number in range(len(self.chunks))]
        text = TokenText(names, graphones.astype(np.int32), starts[1:])
        return estimate_ngram(text, NgramOptions(order=self.order)).grammar()

    @cached_property
    def _alphabet(self) -> set[str]:
        return set(self.letters)

    def _spelling(self, word: str) -> str:
        letters = letters_of(word, self.fold_case)
        return letters if self._alphabet.issuperset(letters) else "".join(map(self._stand_in, letters))

    def _stand_in(self, letter: str) -> str:
        """An unknown letter is read in its other case, or in its plain form, as ﬁ is read as fi."""
        plain = unicodedata.normalize("NFKD", letter)
        forms = letter, letter.swapcase(), plain, plain.casefold()
        return next((form for form in forms if self._alphabet.issuperset(form)), letter)

    def _guesses(self, paths: Paths) -> list[Guess]:
        """A path weighs exp(its score), and paths that say the same phones add up."""
        path_weights = np.exp(np.maximum(paths.scores - paths.scores.max(), -50))
        weights: dict[tuple[str, ...], float] = {}
        for graphones, weight in zip(paths.graphones.tolist(), path_weights.tolist(), strict=True):
            phones = tuple([phone for graphone in graphones for phone in self.chunks[graphone]])
            if phones:
                weights[phones] = weights.get(phones, 0.0) + weight
        total = sum(weights.values())
        ranked = sorted(weights, key=lambda phones: -weights[phones])
        return [Guess(phones, weights[phones] / total) for phones in ranked]
