"""The files under a folder, and the utterances found in them."""

import os
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

# Best first: of two files that differ only in this, the earlier is taken.
AUDIO = ".wav .wave .flac .aiff .aif .aifc .sph .au .caf .w64 .rf64 .opus .ogg .oga .mp3".split()  # noqa: SIM905
_OTHER_AUDIO = ".m4a", ".mp4", ".aac", ".wma", ".webm", ".amr"
_UNWRITABLE = re.compile("[\n\r\ufeff\udc80-\udcff]")


class Clip(NamedTuple):
    """An utterance before it has a key."""

    audio: Path
    text: str | None = None
    speaker: str = ""
    span: tuple[float, float] | None = None  # seconds, if it is only part of the recording


@dataclass
class Folder:
    """All the files under a path, with those that could not be used and why."""

    path: Path
    files: list[Path] = field(default_factory=list)
    unpaired: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for file in _walk(self.path):
            if _UNWRITABLE.search(str(file)):
                self.leave(ascii(str(file)), "its path is not one line of UTF-8; rename it")
            elif file.suffix.lower() in _OTHER_AUDIO:
                self.leave(file, "this format cannot be read; convert it to WAV or FLAC")
            else:
                self.files.append(file)

    def having(self, suffixes: list[str]) -> list[Path]:
        """The files with these extensions in any case, in the extensions' order."""
        found = (file for file in self.files if file.suffix.lower() in suffixes)
        return sorted(found, key=lambda file: suffixes.index(file.suffix.lower()))

    def leave(self, what: object, why: str) -> None:
        self.unpaired.append(f"{what}: {why}")


def comparable(name: object) -> str:
    """A name as file systems and people vary it: in case, and in how accents are composed."""
    return unicodedata.normalize("NFC", str(name)).casefold()


def _walk(top: Path) -> Iterator[Path]:
    """Links are followed, but not in circles. Hidden files and macOS's extras are left out."""
    seen = set()
    for folder, folders, names in os.walk(top, followlinks=True):
        if os.path.realpath(folder) in seen:
            folders.clear()
            continue
        seen.add(os.path.realpath(folder))
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name != "__MACOSX")
        yield from (Path(folder, name) for name in sorted(names) if not name.startswith("."))
