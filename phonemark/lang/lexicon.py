"""Words and their pronunciations."""

import dataclasses
import logging
import math
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.errors import InputError
from phonemark.io.modelfile import stored
from phonemark.io.text import read_lines, tokens
from phonemark.lang.dictionary import Entry, read_dictionary
from phonemark.lang.letters import Letters
from phonemark.lang.rulefile import read_rules
from phonemark.lang.rules import Constraints, Rules
from phonemark.lang.symbols import FIRST_SPOKEN_ID, SILENCE, SILENCE_ID, UNKNOWN, UNKNOWN_ID, is_pause, is_tag

__all__ = ["SILENCE", "UNKNOWN", "Lexicon", "Pronunciation", "fold", "read_constraints", "read_lang"]

logger = logging.getLogger(__name__)

LANG_VERSION = "1"


class Pronunciation(NamedTuple):
    phones: tuple[int, ...]
    log_prob: float = 0.0


@stored("lexicon")
@dataclass(eq=False)
class Lexicon:
    """Word i has variants first_variant[i:i+2]; variant j is spoken[first_phone[j]:first_phone[j+1]]."""

    phones: list[str]
    words: list[str]
    first_variant: Ints
    first_phone: Ints
    spoken: Ints
    log_probs: Floats  # for each variant
    fold_case: bool = False
    speller: Letters | Rules | None = None  # says the words that are not listed

    @classmethod
    def from_entries(
        cls,
        entries: Iterable[Entry],
        phones: Sequence[str] | None = None,
        fold_case: bool = False,
        speller: Letters | Rules | None = None,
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
        )
        return lexicon if phones is None else lexicon.with_phones(phones)

    def with_phones(self, phones: Sequence[str]) -> "Lexicon":
        """The same lexicon with a model's phone ids. A phone that the model lacks becomes `spn`."""
        ids = {name: index for index, name in enumerate(phones)}
        if missing := [name for name in self.phones if name not in ids]:
            logger.warning("the model lacks these phones, so %s stands in: %s", UNKNOWN, " ".join(missing))
        new_ids = np.array([ids.get(name, UNKNOWN_ID) for name in self.phones], np.int32)
        return dataclasses.replace(self, phones=list(phones), spoken=new_ids[self.spoken])

    def pronunciations(self, word: str) -> list[Pronunciation]:
        """Never empty: a word that is neither listed nor spellable is `spn`."""
        return self._look_up(word) or [Pronunciation((UNKNOWN_ID,))]

    def phone_names(self, word: str) -> list[list[str]]:
        """Each pronunciation as it is scored, which is without silence."""
        variants = self.pronunciations(word)
        return [[self.phones[phone] for phone in each.phones if phone != SILENCE_ID] for each in variants]

    def __contains__(self, word: str) -> bool:
        return bool(self._look_up(word))

    def is_speech(self, word: str) -> bool:
        """Whether a word has real phones, and so is neither silence, noise nor unknown."""
        return any(max(variant.phones) > UNKNOWN_ID for variant in self._look_up(word))

    def entries(self) -> list[Entry]:
        return [
            (word, [self.phones[phone] for phone in variant.phones], math.exp(variant.log_prob))
            for index, word in enumerate(self.words)
            for variant in self._listed(index)
        ]

    def _look_up(self, word: str) -> list[Pronunciation]:
        if word not in self._found:
            key = fold(word) if self.fold_case else word
            if key in self._indices:
                self._found[word] = [each for index in self._indices[key] for each in self._listed(index)]
            else:
                self._found[word] = [Pronunciation((SILENCE_ID,))] if is_pause(word) else self._spelled(word)
        return self._found[word]

    def _listed(self, index: int) -> list[Pronunciation]:
        return [
            Pronunciation(
                tuple(self.spoken[self.first_phone[variant] : self.first_phone[variant + 1]].tolist()),
                float(self.log_probs[variant]),
            )
            for variant in range(self.first_variant[index], self.first_variant[index + 1])
        ]

    def _spelled(self, word: str) -> list[Pronunciation]:
        try:
            variants = self.speller.spell(word) if self.speller and not is_tag(word) else []
        except InputError:
            return []
        ids = {name: index for index, name in enumerate(self.phones)}
        return [
            Pronunciation(tuple(ids.get(name, UNKNOWN_ID) for name in variant) or (SILENCE_ID,))
            for variant in variants
        ]

    @cached_property
    def _indices(self) -> dict[str, list[int]]:
        indices: dict[str, list[int]] = {}
        for index, word in enumerate(self.words):
            indices.setdefault(fold(word) if self.fold_case else word, []).append(index)
        return indices

    @cached_property
    def _found(self) -> dict[str, list[Pronunciation]]:
        return {}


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
    if settings.get("version") != LANG_VERSION:
        raise InputError(f"{lang_dir}/settings.txt: not version {LANG_VERSION}; run prepare-lang again")
    phones = [tokens(line)[0] for _, line in read_lines(lang_dir / "phones.txt")]
    speller: Letters | Rules | None = None
    if settings.get("spelling") == "letters":
        speller = Letters(phones[FIRST_SPOKEN_ID:])
    elif settings.get("spelling") == "rules":
        speller = read_rules(lang_dir / "rules.txt")
    entries = read_dictionary(lang_dir / "lexiconp.txt")
    return Lexicon.from_entries(entries, phones, settings.get("fold-case") == "true", speller)


def read_constraints(lang_dir: str | Path) -> Constraints:
    """The lang dir's constraints on stable points; none if it was made without rules."""
    path = Path(lang_dir) / "rules.txt"
    return read_rules(path).constraints if path.is_file() else Constraints()
