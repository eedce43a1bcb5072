"""Words and their pronunciations."""

import dataclasses
import logging
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain, groupby, islice, product
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.errors import InputError
from phonemark.io.modelfile import stored
from phonemark.io.text import read_lines, tokens
from phonemark.lang.dictionary import Entry, read_written_dictionary
from phonemark.lang.letters import Letters
from phonemark.lang.rulefile import read_rules
from phonemark.lang.rules import Constraints, Rules
from phonemark.lang.symbols import FIRST_SPOKEN_ID, SILENCE, SILENCE_ID, UNKNOWN, UNKNOWN_ID, is_pause, is_tag
from phonemark.text.normalizer import Normalizer, Reading
from phonemark.text.notes import is_note
from phonemark.text.vocabulary import Vocabulary

if TYPE_CHECKING:  # it imports numba, which few tools need
    from phonemark.g2p.model import G2pModel

__all__ = ["SILENCE", "UNKNOWN", "Lexicon", "Pronunciation", "fold", "read_constraints", "read_lang"]

logger = logging.getLogger(__name__)

LANG_VERSION = "2"  # version 1 has no normalizer
G2P_FILE = "g2p.mdl"
GUESSED_FILE = "guessed.txt"
Speller = Letters | Rules  # says the words that are not listed: `spell(word)` gives variants of phone names
_MOST_VARIANTS = 32  # of a numeral or a compound, whose parts' variants multiply
_UNKNOWNS_A_DIGIT = 4
_MOST_UNKNOWNS = 40
_COMPOUNDING = {"de", "nl", "af", "sv", "da", "no", "is", "fi", "et", "hu"}  # languages with no hyphen there
_SHORTEST_PART = 3  # letters, in such a compound


class Pronunciation(NamedTuple):
    phones: tuple[int, ...]
    log_prob: float = 0.0


@stored("lexicon")
@dataclass(eq=False)
class Lexicon:
    """Word i has variants first_variant[i:i+2]; variant j is spoken[first_phone[j]:first_phone[j+1]].

    `split` parts a transcript into written words, such as "1928," and `readings` turns each into plain
    words. `_of_word` finds a plain word's phones: as listed, else by the speller, else by its parts.
    """

    phones: list[str]
    words: list[str]
    first_variant: Ints
    first_phone: Ints
    spoken: Ints
    log_probs: Floats  # for each variant
    fold_case: bool = False
    speller: Speller | None = None
    normalizer: Normalizer | None = None  # without one, every token is a word just as it is written
    g2p: "G2pModel | None" = None  # for `guessing.with_guesses`
    guessed: list[str] = dataclasses.field(default_factory=list)  # the words whose phones it has guessed

    @classmethod
    def from_entries(
        cls,
        entries: Iterable[Entry],
        phones: Sequence[str] | None = None,
        fold_case: bool = False,
        speller: Speller | None = None,
        normalizer: Normalizer | None = None,
    ) -> "Lexicon":
        """Words and variants keep their order. With `phones`, a model's, the ids follow that list."""
        by_word: dict[str, dict[tuple[str, ...], float]] = {}
        for word, names, probability in entries:
            by_word.setdefault(word, {}).setdefault(tuple(names), probability)
        variants = [variant for of_word in by_word.values() for variant in of_word]
        used = {name for variant in variants for name in variant}
        own_phones = [SILENCE, UNKNOWN, *sorted(used - {SILENCE, UNKNOWN})]
        ids = {name: index for index, name in enumerate(own_phones)}
        lexicon = cls(
            own_phones,
            list(by_word),
            np.array([0, *accumulate(map(len, by_word.values()))], np.int32),
            np.array([0, *accumulate(map(len, variants))], np.int32),
            np.array([ids[name] for variant in variants for name in variant], np.int32),
            np.array([math.log(p) for of_word in by_word.values() for p in of_word.values()], np.float32),
            fold_case,
            speller,
            normalizer,
        )
        return lexicon if phones is None else lexicon.with_phones(phones)

    def with_phones(self, phones: Sequence[str]) -> "Lexicon":
        """The same lexicon with a model's phone ids. A phone that the model lacks becomes `spn`."""
        ids = {name: index for index, name in enumerate(phones)}
        if missing := [name for name in self.phones if name not in ids]:
            logger.warning("the model lacks these phones, so %s stands in: %s", UNKNOWN, " ".join(missing))
        new_ids = np.array([ids.get(name, UNKNOWN_ID) for name in self.phones], np.int32)
        return dataclasses.replace(self, phones=list(phones), spoken=new_ids[self.spoken])

    def with_guessed(self, entries: Iterable[Entry]) -> "Lexicon":
        """The same lexicon with further words, which use its phones and are noted as guesses."""
        more = Lexicon.from_entries(entries, self.phones)
        return dataclasses.replace(
            self,
            words=self.words + more.words,
            first_variant=np.append(self.first_variant, self.first_variant[-1] + more.first_variant[1:]),
            first_phone=np.append(self.first_phone, self.first_phone[-1] + more.first_phone[1:]),
            spoken=np.append(self.spoken, more.spoken),
            log_probs=np.append(self.log_probs, more.log_probs),
            guessed=self.guessed + more.words,
        )

    def with_language(self, language: str) -> "Lexicon":
        """The same lexicon for text whose case and numerals are those of `language`."""
        normalizer = self.normalizer or Normalizer(unspaced="none" if self.speller else "lexicon")
        return dataclasses.replace(self, normalizer=dataclasses.replace(normalizer, language=language))

    def split(self, tokens: Sequence[str]) -> list[str]:
        """A transcript's words and notes, in the writer's spelling. Splitting them again changes nothing."""
        return self.normalizer.split(" ".join(tokens), self.vocabulary) if self.normalizer else list(tokens)

    def said(self, tokens: Sequence[str]) -> list[str]:
        """A transcript's plain words, by the usual reading."""
        return self.normalizer.words(" ".join(tokens), self.vocabulary) if self.normalizer else list(tokens)

    def readings(self, written: str) -> list[Reading]:
        """The ways to say a written word, as plain words."""
        if not self.normalizer or self._is_plain(written):
            return [(written,)]
        choices = [self.normalizer.readings(piece, self.vocabulary) for piece in self.split([written])]
        return [tuple(chain(*each)) for each in islice(product(*choices), _MOST_VARIANTS)]

    def pronunciations(self, word: str) -> list[Pronunciation]:
        """Of a written word. Never empty: what is neither listed nor spellable is `spn`."""
        if self._is_plain(word):
            return self._of_word(word) or [self._unknown(word)]
        if word not in self._of_written:
            readings = self.readings(word)
            whole = [reading for reading in readings if all(map(self._of_word, reading))]
            by_reading = [
                _in_a_row([self._of_word(each) or [self._unknown(each)] for each in reading])
                for reading in whole or readings[:1]
            ]
            share = max(_MOST_VARIANTS // len(by_reading), 1) if len(by_reading) > 1 else None
            self._of_written[word] = list(dict.fromkeys(chain(*(each[:share] for each in by_reading))))
        return self._of_written[word]

    def known_pronunciations(self, word: str) -> list[Pronunciation]:
        """Those with no unknown stretch, which are all that a recogniser can use."""
        return [variant for variant in self.pronunciations(word) if UNKNOWN_ID not in variant.phones]

    def phone_names(self, word: str) -> list[list[str]]:
        """Each pronunciation as it is scored: without silence, and with one `spn` for an unknown stretch."""
        variants = []
        for variant in self.pronunciations(word):
            phones = [phone for phone in variant.phones if phone != SILENCE_ID]
            if self.normalizer:
                runs = groupby(phones)
                phones = [each for phone, run in runs for each in ([phone] if phone == UNKNOWN_ID else run)]
            variants.append([self.phones[phone] for phone in phones])
        return variants

    def __contains__(self, word: str) -> bool:
        """Whether every part of a written word has a pronunciation."""
        return any(all(map(self._of_word, reading)) for reading in self.readings(word))

    def is_speech(self, word: str) -> bool:
        """Whether a word has real phones, and so is neither silence, noise nor unknown."""
        return word in self and any(max(each.phones) > UNKNOWN_ID for each in self.pronunciations(word))

    def is_note(self, word: str) -> bool:
        """Whether a word is a note like [noise], which needs no pronunciation."""
        return is_tag(word) or (self.normalizer is not None and is_note(self.normalizer.strip(word)))

    def is_unknown(self, word: str) -> bool:
        """Whether `spn` stands in for a word, or for some of its letters, that the user expects to hear."""
        if self.is_note(word):
            return False
        if word not in self:
            return True
        unlisted = [each for each in self.readings(word)[0] if each not in self.vocabulary]
        spelled = [variants[0] for variants in map(self._spelled, unlisted) if variants]
        return any(UNKNOWN_ID in variant.phones for variant in spelled)

    def advice_on(self, unknown: Iterable[str]) -> str:
        """What to add to a warning about these unknown words."""
        if (
            self.normalizer
            and not self.normalizer.language
            and any(map(self.normalizer.has_numeral, unknown))
        ):
            return "; numerals and signs are read out if you name the language, as in --language=en"
        return ""

    @cached_property
    def vocabulary(self) -> Vocabulary:
        return Vocabulary(self.words, self.normalizer.language if self.normalizer else "")

    def entries(self, words: Iterable[str] | None = None) -> list[Entry]:
        """Those of all the words, or of some."""
        wanted = set(self.words if words is None else words)
        return [
            (word, [self.phones[phone] for phone in variant.phones], math.exp(variant.log_prob))
            for index, word in enumerate(self.words)
            if word in wanted
            for variant in self._listed(index)
        ]

    def _is_plain(self, written: str) -> bool:
        """Whether a word needs no reading. A listed word's dot may still be a sentence's."""
        return not self.normalizer or (written in self.vocabulary and written[-1] != ".") or is_pause(written)

    def _of_word(self, word: str) -> list[Pronunciation]:
        """Of a plain word; none if it is unknown."""
        if word not in self._of_plain:
            self._of_plain[word] = self._looked_up(word) or self._spelled(word) or self._by_parts(word)
        return self._of_plain[word]

    def _looked_up(self, word: str) -> list[Pronunciation]:
        listed = (self.normalizer and self.vocabulary.find(word)) or word
        indices = self._indices.get(fold(listed) if self.fold_case else listed, [])
        if not indices and is_pause(word):
            return [Pronunciation((SILENCE_ID,))]
        return [variant for index in indices for variant in self._listed(index)]

    def _listed(self, index: int) -> list[Pronunciation]:
        return [
            Pronunciation(
                tuple(self.spoken[self.first_phone[variant] : self.first_phone[variant + 1]].tolist()),
                float(self.log_probs[variant]),
            )
            for variant in range(self.first_variant[index], self.first_variant[index + 1])
        ]

    def _spelled(self, word: str) -> list[Pronunciation]:
        if not self.speller or is_pause(word) or self.is_note(word):
            return []
        if self.normalizer and isinstance(self.speller, Letters) and self.normalizer.has_numeral(word):
            return []
        try:
            variants = self.speller.spell(word)
        except InputError:
            return []
        ids = {name: index for index, name in enumerate(self.phones)}
        return [
            Pronunciation(tuple(ids.get(name, UNKNOWN_ID) for name in variant) or (SILENCE_ID,))
            for variant in variants
        ]

    def _by_parts(self, word: str) -> list[Pronunciation]:
        """A word with a clitic, like John's, or a compound with no hyphen, like Haustür."""
        if not self.normalizer or self.is_note(word):
            return []
        ways = []
        if "'" in word and "'" not in self.normalizer.letters:
            host, _, clitic = word.rpartition("'")
            ways += [[host, "'" + clitic], [host[:-1], host[-1:] + "'" + clitic], [host, clitic]]
        elif self.normalizer.language.partition("_")[0] in _COMPOUNDING and word.isalpha():
            ways.append(self.vocabulary.cut(word, _SHORTEST_PART))
        for parts in ways:
            if all(map(self.vocabulary.find, parts)):
                return _in_a_row([self._looked_up(part) for part in parts])
        return []

    def _unknown(self, word: str) -> Pronunciation:
        """A numeral takes long to say. One `spn` would leave most of that time to its neighbours."""
        is_read = self.normalizer and not self.is_note(word)
        digits = sum(map(str.isdecimal, re.sub("0+", "0", word))) if is_read else 0  # 1000000 is said quickly
        return Pronunciation((UNKNOWN_ID,) * min(max(_UNKNOWNS_A_DIGIT * digits, 1), _MOST_UNKNOWNS))

    @cached_property
    def _indices(self) -> dict[str, list[int]]:
        indices: dict[str, list[int]] = {}
        for index, word in enumerate(self.words):
            indices.setdefault(fold(word) if self.fold_case else word, []).append(index)
        return indices

    @cached_property
    def _of_written(self) -> dict[str, list[Pronunciation]]:
        return {}

    @cached_property
    def _of_plain(self) -> dict[str, list[Pronunciation]]:
        return {}


def _in_a_row(words: list[list[Pronunciation]]) -> list[Pronunciation]:
    """The pronunciations of words said one after another; silence if there are no words."""
    if len(words) == 1:
        return words[0]
    return [
        Pronunciation(
            tuple(phone for word in choice for phone in word.phones if phone != SILENCE_ID) or (SILENCE_ID,),
            sum(word.log_prob for word in choice),
        )
        for choice in islice(product(*words), _MOST_VARIANTS)
    ]


def fold(word: str) -> str:
    """The form in which words that differ only by case are equal: "Daß" and "dass"."""
    return unicodedata.normalize("NFC", word.casefold())


def read_lang(lang_dir: str | Path) -> Lexicon:
    """The lexicon of a directory that prepare-lang wrote."""
    lang_dir = Path(lang_dir)
    if not (lang_dir / "settings.txt").is_file():
        raise InputError(
            f"{lang_dir}: not a phonemark lang dir (no settings.txt); make one with prepare-lang"
        )
    lines = (tokens(line) for _, line in read_lines(lang_dir / "settings.txt"))
    settings = {name: " ".join(value) for name, *value in lines}
    if settings.get("version") not in ("1", LANG_VERSION):
        raise InputError(f"{lang_dir}/settings.txt: not version {LANG_VERSION}; run prepare-lang again")
    phones = [tokens(line)[0] for _, line in read_lines(lang_dir / "phones.txt")]
    language = settings.get("language", "")
    marks = settings.get("letter-marks", "")
    normalizer = None
    if settings.get("text") == "written":
        normalizer = Normalizer(language, marks, settings.get("unspaced", "lexicon"))
    speller: Speller | None = None
    if settings.get("spelling") == "letters":
        speller = Letters(phones[FIRST_SPOKEN_ID:], language, marks)
    elif settings.get("spelling") == "rules":
        speller = read_rules(lang_dir / "rules.txt")
    entries = read_written_dictionary(lang_dir / "lexiconp.txt")
    lexicon = Lexicon.from_entries(entries, phones, settings.get("fold-case") == "true", speller, normalizer)
    if (lang_dir / GUESSED_FILE).is_file():
        lexicon.guessed = list(
            dict.fromkeys(tokens(line)[0] for _, line in read_lines(lang_dir / GUESSED_FILE))
        )
    return lexicon


def read_constraints(lang_dir: str | Path) -> Constraints:
    """The lang dir's constraints on stable points; none if it was made without rules."""
    path = Path(lang_dir) / "rules.txt"
    return read_rules(path).constraints if path.is_file() else Constraints()
