"""What a corpus's tokens show of its spelling: which marks are letters, and whether it uses spaces."""

from collections.abc import Mapping

import regex

from phonemark.text.characters import UNSPACED, plain
from phonemark.text.languages import without_region
from phonemark.text.notes import is_note

# In these languages neither the apostrophe nor the colon stands for a sound.
_MARKS_ARE_SILENT = regex.compile("en|fr|it|ca|de|nl|es|pt|sv|da|no|fi|tr|pl|cs|ro|ru|el|ga|cy")
_ENGLISH_ELISION = regex.compile(r"'(s|t|d|m|ll|re|ve|em|tis|twas|cause|til)\b|^o'|^y'all|ma'am|(s|in)'$")
_ROMANCE_ELISION = regex.compile(r"^([cdjlmnst]|\w*qu|\w+ll|un|quest|aujourd)'")
_VOWEL = r"[aeiouyàáâãäåæèéêëìíîïòóôõöøùúûüɐɑɒɔəɛɜɤɨɪɯʉʊʌʏœаеиоуыэюя\p{M}]"
_UNSPACED_RUN = regex.compile(rf"(?:(?=[\p{{L}}\p{{M}}])[{UNSPACED}])+")
_SENTENCE_LETTERS = 9  # the mean length of a run of letters, beyond which runs are not single words


def letter_marks(counts: Mapping[str, int], language: str) -> str:
    """The apostrophe, the colon, digits and @, as far as these tokens use them as letters."""
    if _MARKS_ARE_SILENT.fullmatch(without_region(language)):
        return ""
    words = [plain(token) for token in counts if not is_note(token)]
    marks = "'" * _apostrophe_is_letter(words) + ":" * _colon_is_letter(words)
    # Tones are written ma3, and some alphabets have 7 or @. An mp3 here and there is no such use.
    mixed = [word for word in words if regex.search(r"\p{Ll}[0-9@]|^[0-9@]\p{Ll}{3}", word)]
    if len(mixed) >= max(3, len(words) / 10):
        marks += "".join(sorted(set(regex.findall("[0-9@]", "".join(mixed)))))
    return marks


def is_unspaced_script(token: str) -> bool:
    return _UNSPACED_RUN.search(token) is not None


def lacks_spaces(counts: Mapping[str, int]) -> bool:
    """Whether text in Thai, Chinese and the like has sentences between its spaces, rather than words."""
    letters = squares = 0
    for token, count in counts.items():
        for run in _UNSPACED_RUN.findall(token):
            length = len(run) + len(regex.findall(r"\p{Han}", run))  # a character says as much as two
            letters += count * length
            squares += count * length**2
    return squares > _SENTENCE_LETTERS * letters


def _apostrophe_is_letter(words: list[str]) -> bool:
    """It is, unless nearly all of its uses are elisions or quotation marks that pair off."""
    marked = [word.lower().strip('.,;!?"“”«»()') for word in words if "'" in word]
    elides = any(word.startswith(("l'", "d'", "qu'")) for word in marked)  # t'a alone is an ejective
    others = [
        word
        for word in marked
        if not _ENGLISH_ELISION.search(word) and not (elides and _ROMANCE_ELISION.search(word))
    ]
    inside = sum(bool(regex.search(r"[\p{L}\p{M}]'\p{L}", word)) for word in others)
    opening = sum(bool(regex.match(r"'\p{L}", word)) for word in others)
    closing = sum(word.endswith("'") and len(word) > 1 for word in marked)
    unpaired = 0 if opening and closing else sum(word[0] == "'" or word[-1] == "'" for word in others)
    return inside + unpaired > max(len(marked) / 3, len(words) / 200)


def _colon_is_letter(words: list[str]) -> bool:
    """It is where it comes inside words, or ends them after vowels more often than punctuation would."""
    marked = [word for word in words if regex.search(r"[\p{L}\p{M}]:(?!//)", word)]
    inside = sum(bool(regex.search(r"[\p{Ll}\p{M}]:[\p{Ll}.,?!']", word)) for word in marked)
    long_vowels = sum(bool(regex.search(rf"^\P{{Lu}}*{_VOWEL}:", word)) for word in marked)
    stops = sum(word.endswith((".", ",", "?", "!")) for word in words)
    if inside > max(len(marked) / 4, len(words) / 200):
        return True
    return long_vowels > max(0.8 * len(marked), len(words) / 50) and (long_vowels > 2 or long_vowels > stops)
