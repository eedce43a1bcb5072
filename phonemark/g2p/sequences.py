"""Words and pronunciations as arrays of numbers."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Ints


class Sequences(NamedTuple):
    """Sequences of different lengths, end to end: sequence n is items[starts[n] : starts[n + 1]]."""

    items: Ints
    starts: Ints

    @classmethod
    def numbered(cls, sequences: Sequence[Sequence[str]], symbols: Iterable[str] = ()) -> "Sequences":
        """Each symbol is replaced by its place in `symbols`, which by default are all of them, sorted."""
        symbols = symbols or sorted({symbol for sequence in sequences for symbol in sequence})
        numbers = {symbol: number for number, symbol in enumerate(symbols)}
        items = np.array([numbers[symbol] for sequence in sequences for symbol in sequence], np.int32)
        return cls(items, np.array([0, *accumulate(map(len, sequences))], np.int64))

    def by_length(self) -> Iterator[Ints]:
        """For each length but zero, where the sequences of that length lie in `items`: length × sequences."""
        lengths = np.diff(self.starts)
        for length in np.unique(lengths[lengths > 0]):
            yield self.starts[:-1][lengths == length] + np.arange(length)[:, None]


def letters_of(word: str, fold_case: bool) -> str:
    """The word decomposed (NFD), so that an accent is a letter and a Hangul syllable is two or three."""
    return unicodedata.normalize("NFD", " ".join((word.lower() if fold_case else word).split()))
