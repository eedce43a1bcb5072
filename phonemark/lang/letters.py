"""Spelling by letters, for a language with no lexicon."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from phonemark.io.modelfile import stored
from phonemark.text.languages import lower, upper

_TIES = "\u035c\u0361"
_STRESS_MARKS = "ˈˌ"
_OKINA = "ʻ"  # classed as a modifier, but a consonant wherever it is written
_MODIFIER_RANGES = ("\u02b0", "\u02ff"), ("\u1d2c", "\u1dbf"), ("\u2070", "\u209f")


@stored("letters")
@dataclass
class Letters:
    """Says each letter as the phone of that name."""

    alphabet: list[str]
    language: str = ""  # which pairs capitals with small letters
    marks: str = ""  # the punctuation that is not silent

    @classmethod
    def of(cls, words: Iterable[str], language: str = "", marks: str = "") -> "Letters":
        """A capital is a phone of its own only where the words never have its small letter."""
        seen = {letter for word in words for letter in split_letters(word, marks)}
        alphabet = {lower(letter, language) if lower(letter, language) in seen else letter for letter in seen}
        return cls(sorted(alphabet), language, marks)

    def spell(self, word: str) -> list[tuple[str, ...]]:
        return [tuple(self._phone(letter) for letter in split_letters(word, self.marks))]

    def _phone(self, letter: str) -> str:
        cases = lower(letter, self.language), upper(letter, self.language)
        return next((case for case in cases if case in self.alphabet), letter)


def split_letters(word: str, marks: str = "") -> list[str]:
    """Graphemes, each with its combining marks, modifier letters and whatever is tied to it.

    Stress marks are silent, and so is punctuation that is not among `marks`; a colon there marks length.
    Hangul syllables give their jamo, and the vowel signs of Indic scripts and Thai stand alone, since a
    small corpus cannot train whole syllables.
    """
    letters: list[str] = []
    for character in "".join(_jamo(character) for character in word):
        is_silent = character in _STRESS_MARKS or unicodedata.category(character)[0] in "PCZ"
        if is_silent and character not in marks:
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
    in_ranges = any(low <= character <= high for low, high in _MODIFIER_RANGES)
    return character == ":" or (in_ranges and character != _OKINA)


def _lacks_base(letter: str) -> bool:
    """A modifier at the start of a word, as in ⁿd, belongs to the next letter."""
    return all(_modifies(character) for character in letter)
