"""Transcripts as they are modelled and scored: as words, or as phone strings."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import kaldialign

from phonemark.errors import InputError
from phonemark.io.text import read_lines, tokens
from phonemark.lang.lexicon import Lexicon, fold, read_lang
from phonemark.lang.symbols import SILENCE, UNKNOWN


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
        """By the first reading or pronunciation of each word, or the one nearest to the hypothesis `near`."""
        if not self.lexicon or (near is None and not self.as_phones):
            return self.hypothesis(words)
        written = spoken_words(self.lexicon.split(words), self.lexicon)
        if not self.as_phones:
            readings = [self.lexicon.readings(word) for word in written]
            return _closest([list(map(self.hypothesis, choices)) for choices in readings], near or [])
        if near is None:
            return phone_transcript(written, self.lexicon)
        return closest_transcript(written, self.lexicon, near)

    def hypothesis(self, found: Sequence[str]) -> list[str]:
        if not self.lexicon:
            return list(found)
        if self.as_phones:
            return [phone for phone in found if phone != SILENCE]
        return self._scored(self.lexicon.said(found))

    def vocabulary(self) -> list[str]:
        if not self.lexicon:
            return []
        if self.as_phones:
            return [phone for phone in self.lexicon.phones if phone not in (SILENCE, UNKNOWN)]
        return list(dict.fromkeys(word for entry in self.lexicon.words for word in self.hypothesis([entry])))

    def _scored(self, plain_words: Sequence[str]) -> list[str]:
        assert self.lexicon
        for word in set(plain_words).difference(self._forms):
            is_spoken = spoken_words([word], self.lexicon)
            self._forms[word] = (fold(word) if self.lexicon.fold_case else word) if is_spoken else ""
        return [form for word in plain_words if (form := self._forms[word])]

    @cached_property
    def _forms(self) -> dict[str, str]:
        """Each plain word as it is scored; silence and noise are ""."""
        return {}


def phone_transcript(words: Sequence[str], lexicon: Lexicon) -> list[str]:
    """Each word's first pronunciation, without silence."""
    return [phone for word in lexicon.split(words) for phone in lexicon.phone_names(word)[0]]


def closest_transcript(words: Sequence[str], lexicon: Lexicon, hypothesis: Sequence[str]) -> list[str]:
    """The words' phones, by the pronunciations nearest to `hypothesis`."""
    return _closest([lexicon.phone_names(word) for word in lexicon.split(words)], hypothesis)


def _closest(variants: list[list[list[str]]], hypothesis: Sequence[str]) -> list[str]:
    """Each word in turn takes the variant that leaves the fewest edits from `hypothesis`."""
    done: list[str] = []
    for position, choices in enumerate(variants):
        best = choices[0]
        if len(choices) > 1:
            rest = [symbol for later in variants[position + 1 :] for symbol in later[0]]
            edits = [kaldialign.edit_distance(done + each + rest, hypothesis)["total"] for each in choices]
            best = choices[edits.index(min(edits))]
        done += best
    return done


def spoken_words(words: Sequence[str], lexicon: Lexicon) -> list[str]:
    """Without the words that stand for silence or noise. An unknown word stays: it was said."""
    return [word for word in words if lexicon.is_speech(word) or lexicon.is_unknown(word)]


def count_words(transcripts: Iterable[Sequence[str]], lexicon: Lexicon) -> Counter[str]:
    """The transcripts' words and notes in the writer's spelling, without the punctuation round them."""
    counts: Counter[str] = Counter()
    for word, count in Counter(word for each in transcripts for word in lexicon.split(each)).items():
        bare = lexicon.normalizer.strip(word) if lexicon.normalizer else word
        counts[bare if bare and lexicon.readings(bare) == lexicon.readings(word) else word] += count
    return counts


def read_word_list(path: str | Path) -> list[str]:
    """Words separated by any white space."""
    return [word for _, line in read_lines(path) for word in tokens(line)]
