"""The files under a folder, and the utterances found in them."""

import logging
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from phonemark.io.names import AUDIO, name_parts
from phonemark.io.transcripts.options import TranscriptOptions
from phonemark.io.transcripts.reading import fitted
from phonemark.io.transcripts.turns import TranscriptFile, Turn

log = logging.getLogger(__name__)
_UNWRITABLE = re.compile("[\n\r\ufeff\udc80-\udcff]")
_REMARKS_SHOWN = 10


class Clip(NamedTuple):
    """An utterance before it has a key."""

    audio: Path
    text: str | None = None
    speaker: str = ""
    span: tuple[float, float] | None = None  # seconds, if it is only part of the recording
    channel: int | None = None


class Folder:
    """All the files under a path, with those that could not be used and why."""

    def __init__(self, path: Path, outside: Path | None = None) -> None:
        self.path = path
        self.files: list[Path] = []
        self.unpaired: list[str] = []
        self._remarks: dict[str, list[Path]] = defaultdict(list)
        for file in _walk(path, outside):
            if _UNWRITABLE.search(str(file)):
                self.leave(ascii(str(file)), "its path is not one line of UTF-8; rename it")
            else:
                self.files.append(file)

    def having(self, suffixes: Sequence[str]) -> list[Path]:
        """The files with these extensions in any case, in the extensions' order."""
        found = (file for file in self.files if file.suffix.lower() in suffixes)
        return sorted(found, key=lambda file: suffixes.index(file.suffix.lower()))

    def has(self, audio: Path) -> bool:
        return str(audio) in self._audio

    def leave(self, what: object, why: str) -> None:
        self.unpaired.append(f"{what}: {why}")

    def find(self, name: str, near: Path) -> list[Path]:
        """The recordings that a list in the folder `near` may mean.

        A name is tried as a path, and then by as much of its end as fits, with any extension.
        """
        path = Path(name.replace("\\", "/"))
        whole = os.path.normpath(near / path)
        if whole in self._audio:
            return [self._audio[whole]]
        if path.suffix.lower() in AUDIO and not _UNWRITABLE.search(whole) and os.path.isfile(whole):
            return [Path(whole)]
        parts = name_parts(path)
        for first in range(len(parts)):
            found = list(self._by_ending.get(parts[first:], {}).values())
            if first:  # a file of that name in another folder, as another speaker's 01.wav, is not meant
                found = [file for file in found if file.parents[len(parts) - first - 1] in (near, self.path)]
            if found:
                return [file for file in found if file.is_relative_to(near)] or found
        return []

    def transcript(self, path: Path, options: TranscriptOptions, audio: Path | None = None) -> TranscriptFile:
        return TranscriptFile(path, options, audio, lambda name: bool(self.find(name, path.parent)))

    def clips(self, file: TranscriptFile, turns: Mapping[Path, list[Turn]]) -> list[Clip]:
        """From the turns that a file gave for each recording. What its reader said is kept for the user."""
        clips = [
            Clip(audio, turn.text, turn.speaker, turn.span, turn.channel)
            for audio, own in turns.items()
            for turn in fitted(file, own, audio)
        ]
        self.unpaired += dict.fromkeys(file.left_out)
        for remark in dict.fromkeys(file.remarks):
            self._remarks[remark].append(file.path)
        return clips

    def log_remarks(self) -> None:
        """Each once, however many files it holds for."""
        for number, (remark, (first, *others)) in enumerate(self._remarks.items()):
            level = logging.WARNING if number < _REMARKS_SHOWN else logging.DEBUG
            log.log(level, "%s%s: %s", first, f" and {len(others)} more" if others else "", remark)
        if len(self._remarks) > _REMARKS_SHOWN:
            log.warning("--verbose=1 shows %d more such remarks", len(self._remarks) - _REMARKS_SHOWN)

    @cached_property
    def _audio(self) -> dict[str, Path]:
        return {str(file): file for file in self.having(AUDIO)}

    @cached_property
    def _by_ending(self) -> dict[tuple[str, ...], dict[Path, Path]]:
        """Under each ending of its path, each recording's file in the best format."""
        endings: dict[tuple[str, ...], dict[Path, Path]] = defaultdict(dict)
        for file in self._audio.values():
            parts = name_parts(file.relative_to(self.path))
            for first in range(len(parts)):
                endings[parts[first:]].setdefault(file.with_suffix(""), file)
        return endings


def _walk(top: Path, outside: Path | None) -> Iterator[Path]:
    """Links are followed, but not in circles. Hidden files, and macOS's and Office's own, are left out."""
    seen = {os.path.realpath(outside)} if outside else set()
    for folder, folders, names in os.walk(top, followlinks=True):
        if os.path.realpath(folder) in seen:
            folders.clear()
            continue
        seen.add(os.path.realpath(folder))
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name != "__MACOSX")
        yield from (Path(folder, name) for name in sorted(names) if not name.startswith((".", "~$")))
