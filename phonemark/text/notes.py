"""Transcribers' notes, such as [noise], {LG} and (door slams), which are not said as they are written."""

import regex

from phonemark.text.characters import UNSPACED

_SPACED_LETTER = rf"(?![{UNSPACED}])[\p{{L}}\p{{M}}]"
_BRACKETS = dict(zip("[{<［｛＜【〔⟨〈", "]}>］｝＞】〕⟩〉", strict=True))
_BRACKETED = [
    rf"\{left}{{1,2}}(?![.… ]*\{right})[^\{left}\{right}]{{1,200}}\{right}{{1,2}}"
    for left, right in _BRACKETS.items()
]
_ALWAYS = [*_BRACKETED, r"\(\([^()]{0,200}\)\)", r"(?<!\S)\+\+?\p{L}[^\s+]{0,40}\+\+?", r"(?<!\S)!(?i:sil)\b"]
# Round brackets and stars also hold speech, so only up to three words and perhaps a time are a note.
_FEW_WORDS = r"\ ?[\p{L}?][\p{L}\p{M}_'’,.?-]{0,30}(?:\ [\p{L}\p{M}_'’,.?-]{1,30}){0,2}(?:\ [\d:]+:\d\d)?\ ?"
_IF_SHORT = [rf"(?<!{_SPACED_LETTER}){left}{_FEW_WORDS}{right}(?!{_SPACED_LETTER})"
             for left, right in [("[(（]", "[)）]"), (r"(?<!\*)\*", r"\*")]]  # fmt: skip
# In th[e] and colo[u]r the brackets hold a part of the word.
_PART_OF_WORD = rf"(?<={_SPACED_LETTER})\[\p{{L}}{{1,2}}\]|\[\p{{L}}{{1,2}}\]{_SPACED_LETTER}"

_NOTE = regex.compile(rf"(?!{_PART_OF_WORD})(?:{'|'.join(_ALWAYS + _IF_SHORT)})")
_NOTE_IN_PROSE = regex.compile(rf"(?!{_PART_OF_WORD})(?:{'|'.join(_ALWAYS)})")
OPENINGS = "".join(_BRACKETS) + "(（*+"


def note_pattern(round_notes: bool) -> regex.Pattern[str]:
    return _NOTE if round_notes else _NOTE_IN_PROSE


def is_note(word: str) -> bool:
    return not word[:1].isalnum() and _NOTE.fullmatch(word) is not None
