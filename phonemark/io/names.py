"""The names of recordings, as lists and transcripts write them."""

import unicodedata
from pathlib import Path

# Best first: of two files that differ only in this, the earlier is taken.
AUDIO = [
    *(".wav", ".wave", ".flac", ".aiff", ".aif", ".aifc", ".sph", ".au", ".caf", ".w64", ".rf64"),
    *(".opus", ".ogg", ".oga", ".mp3", ".wv", ".m4a", ".m4b", ".aac", ".mka", ".weba", ".wma", ".amr"),
    *(".webm", ".mp4", ".m4v", ".mov", ".mkv", ".avi", ".mpg", ".mpeg", ".mts", ".ogv", ".wmv", ".3gp"),
]


def comparable(name: object) -> str:
    """A name as file systems and people vary it: in case, and in how accents are composed."""
    return unicodedata.normalize("NFC", str(name)).casefold()


def name_parts(path: Path) -> tuple[str, ...]:
    """The comparable parts of a recording's path, without its extension."""
    return tuple(map(comparable, (path.with_suffix("") if path.suffix.lower() in AUDIO else path).parts))
