"""The names that mean the same in every language."""

import re

SILENCE = "sil"  # always phone 0
UNKNOWN = "spn"  # always phone 1: spoken noise, and any word that has no pronunciation
SILENCE_ID, UNKNOWN_ID, FIRST_SPOKEN_ID = range(3)  # the first two take no context
START, END = "<s>", "</s>"  # of a sentence

_PAUSES = {"<sil>", "!sil", "#", START, END}
_SILENCES = {SILENCE, "sp", "pau", "h#", *_PAUSES}
_NOISES = {UNKNOWN, "nsn"}
_TAG = re.compile(r"<[^<>]+>|\[[^\[\]]{3,}\]|\+.+\+")


def standard_phone(name: str) -> str:
    """`sil` or `spn` for other toolkits' names of silence and noise; any other name unchanged."""
    if name.lower() in _SILENCES:
        return SILENCE
    return UNKNOWN if name.lower() in _NOISES or is_tag(name) else name


def is_tag(word: str) -> bool:
    """Whether a word is a note like <unk>, [noise] or ++UM++, which is not spoken as it is written."""
    return _TAG.fullmatch(word) is not None


def is_pause(word: str) -> bool:
    """Whether a word marks silence in every lexicon. A bare "sil" may be a real word."""
    return word.lower() in _PAUSES


def is_reserved(symbol: str) -> bool:
    """Whether Kaldi keeps a symbol for its transducers: <eps>, #0, #1, ..."""
    return symbol == "<eps>" or (symbol[:1] == "#" and symbol[1:].isdigit())
