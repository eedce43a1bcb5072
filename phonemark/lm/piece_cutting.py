"""Learning pieces of words from a text, and cutting words into them."""

import io
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import regex
import sentencepiece

from phonemark.lm.pieces import MARK, marked

_MOST_WORDS = 50_000  # to learn from
_LONGEST_PIECE = 10  # characters


@dataclass
class Cutter:
    """Says which tokens stand for a word: itself if it is among `whole`, else its pieces."""

    model: sentencepiece.SentencePieceProcessor
    whole: Collection[str] = ()

    @classmethod
    def of(cls, counts: Mapping[str, int], pieces: int, whole: Collection[str] = ()) -> "Cutter":
        """About that many pieces, by Kudo's (2018) unigram model.

        A word counts by the logarithm of its frequency, as it is the rare words that pieces are for.
        """
        words = sorted(filter(can_be_cut, counts), key=lambda word: (-counts[word], word))[:_MOST_WORDS]
        characters = len(set("".join(words)))
        learned = io.BytesIO()
        sentencepiece.SentencePieceTrainer.train(
            sentence_iterator=(word for word in words for _ in range(counts[word].bit_length())),
            model_writer=learned,
            vocab_size=characters + 3 + pieces,  # with its three reserved symbols
            hard_vocab_limit=False,
            character_coverage=1.0,
            max_sentencepiece_length=_LONGEST_PIECE,
            normalization_rule_name="identity",
            add_dummy_prefix=False,
            split_by_unicode_script=False,
            num_threads=1,
            minloglevel=2,
        )
        return cls(sentencepiece.SentencePieceProcessor(model_proto=learned.getvalue()), whole)

    def __call__(self, word: str) -> list[str]:
        if word in self.whole or not can_be_cut(word):
            return [word]
        parts: list[str] = []
        for part in self.model.encode(word, out_type=str):
            if parts and not (_LETTER.match(part) and _LETTER.search(parts[-1])):
                parts[-1] += part  # an accent or an apostrophe has no sound of its own
            else:
                parts.append(part)
        return marked(parts)


_LETTER = regex.compile(r"[\p{L}--\p{Lm}]", regex.V1)


def can_be_cut(word: str) -> bool:
    """Notes, numerals and other tokens that are not spelled as they are said stay whole."""
    return MARK not in word and bool(regex.fullmatch(r"[\p{L}\p{M}'’:\-\u200c\u200d]{1,60}", word))


def letter_tokens(words: Collection[str]) -> list[str]:
    """Each letter as a first, a middle and a last piece, with which any word can be written."""
    letters = {letter for word in filter(can_be_cut, words) for letter in regex.findall(r"\X", word)}
    return [token for letter in sorted(filter(_LETTER.match, letters)) for token in marked([letter] * 3)]
