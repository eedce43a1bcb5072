"""Transcripts as they are modelled and scored: as words, or as phone strings."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import kaldialign

from phonemark.errors import InputError
from phonemark.io.text import read_lines, tokens
from phonemark.lang.lexicon import Lexicon, fold, read_lang
from phonemark.lang.symbols import SILENCE, UNKNOWN, is_tag


@dataclass
class Transcriber:
    """Puts references and hypotheses into one form. Without a lexicon they stay as they are."""

    lexicon: Lexicon | None = None
    as_phones: bool = False

    @classmethod
    def of(cls, lang_dir: str, units: str) -> "Transcriber":
        if units == "phones" and not lang_dir:
            raise InputError(
                "--units=phones needs pronunciations; give --lang, or leave phone strings as words"
            )
        return cls(read_lang(lang_dir) if lang_dir else None, units == "phones")

    def reference(self, words: Sequence[str], near: Sequence[str] | None = None) -> list[str]:
        """Phones are each word's first pronunciation, or the one nearest to the hypothesis `near`."""
        if not (self.lexicon and self.as_phones):
            return self.hypothesis(words)
        words = spoken_words(words, self.lexicon)
        if near is None:
            return phone_transcript(words, self.lexicon)
        return closest_transcript(words, self.lexicon, near)

    def hypothesis(self, found: Sequence[str]) -> list[str]:
        if not self.lexicon:
            return list(found)
        if self.as_phones:
            return [phone for phone in found if phone != SILENCE]
        return [fold(word) if self.lexicon.fold_case else word for word in spoken_words(found, self.lexicon)]

    def vocabulary(self) -> list[str]:
        if self.lexicon and self.as_phones:
            return [phone for phone in self.lexicon.phones if phone not in (SILENCE, UNKNOWN)]
        return self.hypothesis(self.lexicon.words if self.lexicon else [])


def phone_transcript(words: Sequence[str], lexicon: Lexicon) -> list[str]:
    """Each word's first pronunciation, without silence."""
    return [phone for word in words for phone in lexicon.phone_names(word)[0]]


def closest_transcript(words: Sequence[str], lexicon: Lexicon, hypothesis: Sequence[str]) -> list[str]:
    """Each word in turn takes the pronunciation that leaves the fewest edits from `hypothesis`."""
    variants = [lexicon.phone_names(word) for word in words]
    done: list[str] = []
    for position, choices in enumerate(variants):
        best = choices[0]
        if len(choices) > 1:
            rest = [phone for later in variants[position + 1 :] for phone in later[0]]
            edits = [kaldialign.edit_distance(done + each + rest, hypothesis)["total"] for each in choices]
            best = choices[edits.index(min(edits))]
        done += best
    return done


def spoken_words(words: Sequence[str], lexicon: Lexicon) -> list[str]:
    """Without the words that stand for silence or noise. An unknown word stays: it was said."""
    return [word for word in words if lexicon.is_speech(word) or not (word in lexicon or is_tag(word))]


def read_word_list(path: str | Path) -> list[str]:
    """Words separated by any white space."""
    return [word for _, line in read_lines(path) for word in tokens(line)]
