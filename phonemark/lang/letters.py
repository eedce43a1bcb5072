"""Spelling by letters, for a language with no lexicon."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from phonemark.io.modelfile import stored

_TIES = "\u035c\u0361"
_STRESS_MARKS = "ˈˌ"
_OKINA = "ʻ"  # classed as a modifier, but a consonant wherever it is written
_MODIFIER_RANGES = ("\u02b0", "\u02ff"), ("\u1d2c", "\u1dbf"), ("\u2070", "\u209f")


@stored("letters")
@dataclass
class Letters:
    """Says each letter as the phone of that name."""

    alphabet: list[str]

    @classmethod
    def of(cls, words: Iterable[str]) -> "Letters":
        """A capital is a phone of its own only where the words never have its small letter."""
        seen = {letter for word in words for letter in split_letters(word)}
        return cls(sorted({letter.lower() if letter.lower() in seen else letter for letter in seen}))

    def spell(self, word: str) -> list[tuple[str, ...]]:
        return [tuple(self._phone(letter) for letter in split_letters(word))]

    def _phone(self, letter: str) -> str:
        return next((case for case in (letter.lower(), letter.upper()) if case in self.alphabet), letter)


def split_letters(word: str) -> list[str]:
    """Graphemes, each with its combining marks, modifier letters and whatever is tied to it.

    Punctuation and stress marks are silent. Hangul syllables give their jamo, and the vowel signs
    of Indic scripts and Thai stand alone, since a small corpus cannot train whole syllables.
    """
    letters: list[str] = []
    for character in "".join(_jamo(character) for character in word):
        if character in _STRESS_MARKS or unicodedata.category(character)[0] in "PCZ":
            continue
        if letters and (_modifies(character) or letters[-1][-1] in _TIES or _lacks_base(letters[-1])):
            letters[-1] += character
        else:
            letters.append(character)
    return letters


def _jamo(character: str) -> str:
    return unicodedata.normalize("NFD", character) if "가" <= character <= "힣" else character


def _modifies(character: str) -> bool:
    if unicodedata.category(character)[0] == "M":
        name = unicodedata.name(character, "")
        return "VOWEL SIGN" not in name and " SARA " not in name
    return character != _OKINA and any(low <= character <= high for low, high in _MODIFIER_RANGES)


def _lacks_base(letter: str) -> bool:
    """A modifier at the start of a word, as in ⁿd, belongs to the next letter."""
    return all(_modifies(character) for character in letter)
