"""Text as arrays of integers, which is the form that n-grams are counted in."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from typing import TypeAlias

import numpy as np

from phonemark.arrays import Ints
from phonemark.io.modelfile import stored

START, END = "<s>", "</s>"  # of a sentence
UNLISTED = "<unk>"  # stands for the words that a limited vocabulary leaves out
ABSENT = -1  # the number of a symbol or an n-gram that a model lacks


@stored("token-text")
@dataclass(eq=False)
class TokenText:
    """Sentence i is tokens[ends[i-1]:ends[i]]. A token is an index into the vocabulary."""

    vocabulary: list[str]
    tokens: Ints  # (tokens,)
    ends: Ints  # (sentences,)

    @classmethod
    def of(cls, sentences: "Sentences") -> "TokenText":
        if isinstance(sentences, TokenText):
            return sentences
        numbers: dict[str, int] = defaultdict(count().__next__)
        tokens: list[int] = []
        ends = []
        for sentence in sentences:
            tokens.extend(map(numbers.__getitem__, sentence))
            ends.append(len(tokens))
        return cls(list(numbers), np.array(tokens, np.int32), np.array(ends, np.int64))

    @classmethod
    def joined(cls, texts: Sequence["TokenText"]) -> "TokenText":
        """One text after another."""
        vocabulary = list(dict.fromkeys(word for text in texts for word in text.vocabulary))
        tokens = [numbers_in(vocabulary, text.vocabulary)[text.tokens] for text in texts]
        offsets = np.cumsum([0, *map(len, tokens)])
        ends = [text.ends + offset for text, offset in zip(texts, offsets, strict=False)]
        return cls(vocabulary, np.concatenate(tokens), np.concatenate(ends))

    def __iter__(self) -> Iterator[list[str]]:
        for start, end in pairwise([0, *self.ends.tolist()]):
            yield [self.vocabulary[token] for token in self.tokens[start:end].tolist()]

    def counts(self) -> dict[str, int]:
        """How often each word occurs, for those that do."""
        times = np.bincount(self.tokens, minlength=len(self.vocabulary)).tolist()
        return {word: n for word, n in zip(self.vocabulary, times, strict=True) if n}

    def replaced(self, replacement: Callable[[str], Sequence[str]]) -> "TokenText":
        """With none, one or several tokens for each word. `replacement` is asked once about each."""
        table = TokenText.of(map(replacement, self.vocabulary))  # its sentence i replaces word i
        lengths = np.diff(table.ends, prepend=0).astype(np.int32)[self.tokens]
        written = np.zeros(len(lengths) + 1, np.int64)  # new tokens before each old one
        np.cumsum(lengths, out=written[1:])
        places = np.repeat(table.ends[self.tokens] - written[1:], lengths)
        places += np.arange(len(places))
        return TokenText(table.vocabulary, table.tokens[places], written[self.ends])

    def without_empty_sentences(self) -> "TokenText":
        return TokenText(self.vocabulary, self.tokens, self.ends[np.diff(self.ends, prepend=0) > 0])

    def without_marks(self) -> "TokenText":
        """Without any <s> and </s> that were written into the sentences."""
        if START not in self.vocabulary and END not in self.vocabulary:
            return self
        return self.replaced(lambda word: () if word in (START, END) else (word,))

    def padded(self, symbols: Sequence[str]) -> Ints:
        """<s> sentence </s> <s> sentence </s> ..., as indices into `symbols`, or ABSENT."""
        start, end = numbers_in(symbols, [START, END])
        opening = np.arange(len(self.ends)) * 2 + np.append(0, self.ends)[:-1]
        closing = np.arange(len(self.ends)) * 2 + self.ends + 1
        is_word = np.ones(len(self.tokens) + 2 * len(self.ends), bool)
        is_word[opening] = is_word[closing] = False
        padded = np.empty(len(is_word), np.int32)
        padded[is_word] = numbers_in(symbols, self.vocabulary)[self.tokens]
        padded[opening] = start
        padded[closing] = end
        return padded


Sentences: TypeAlias = TokenText | Iterable[Sequence[str]]


def numbers_in(symbols: Sequence[str], words: Iterable[str]) -> Ints:
    """Each word's index in `symbols`, or ABSENT."""
    numbers = {symbol: number for number, symbol in enumerate(symbols)}
    return np.array([numbers.get(word, ABSENT) for word in words], np.int32)
