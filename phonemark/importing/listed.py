"""Recordings that are named inside a file: a sheet, a manifest, a CTM file and their like."""

import logging
from collections import defaultdict
from pathlib import Path

from phonemark.errors import InputError
from phonemark.importing.files import Clip, Folder
from phonemark.io.transcripts.options import TranscriptOptions
from phonemark.io.transcripts.reading import MANIFESTS, SHEETS, read_turns
from phonemark.io.transcripts.turns import NotATranscript, TranscriptFile, Turn

log = logging.getLogger(__name__)
_TABLES = SHEETS + MANIFESTS
_NAME_NO_RECORDING = ".textgrid", ".srt", ".vtt", ".lab", ".wrd", ".phn"
NO_RECORDING = "no recording of this name is left for it"


class Listings:
    """Reads the files that no recording's name claims, for the recordings that they name."""

    def __init__(self, folder: Folder, options: TranscriptOptions) -> None:
        self.clips: list[Clip] = []
        self.used: list[Path] = []
        self.unrelated: set[Path] = set()  # sheets and JSON files that are about something else
        self.errors: list[InputError] = []
        self._folder = folder
        self._options = options

    def read_all(self, files: list[Path], wanted: set[Path]) -> None:
        """Files near the top come first, and a recording is taken from the first that names it."""
        tables: dict[Path, list[str]] = defaultdict(list)
        for path in sorted(_without_subsets(files), key=lambda path: len(path.parts)):
            is_table = path.suffix.lower() in _TABLES
            is_rival = is_table and path.parent in tables
            if not (wanted or is_rival) or path.suffix.lower() in _NAME_NO_RECORDING:
                self._folder.leave(path, NO_RECORDING)
            elif found := self._try(path):
                if is_table and len({turn.recording for turn in found[1]}) > 1:
                    tables[path.parent].append(path.name)
                wanted = wanted - self.take(*found, wanted)
        for parent, names in tables.items():
            if len(names) > 1:
                raise InputError(
                    f"{parent}: has several lists of recordings ({', '.join(names)}); "
                    "give one in place of the folder"
                )

    def take(self, file: TranscriptFile, turns: list[Turn], wanted: set[Path] | None) -> set[Path]:
        """Adds the file's clips, and returns their recordings. `wanted` may be None, for any."""
        by_audio = defaultdict(list)
        for turn in turns:
            found = self._folder.find(turn.recording, file.path.parent)
            if len(found) != 1:
                file.leave(turn.line, f"{len(found) or 'no'} recordings are named {turn.recording!r}")
            elif wanted is None or found[0] in wanted or not self._folder.has(found[0]):
                by_audio[found[0]].append(_with_speaker(turn, file.path))
            else:
                file.leave(turn.line, f"{turn.recording!r} has its transcript from another file")
        self.clips += self._folder.clips(file, by_audio)
        self.used.append(file.path)
        return set(by_audio)

    def _try(self, path: Path) -> tuple[TranscriptFile, list[Turn]] | None:
        file = self._folder.transcript(path, self._options)
        try:
            turns = read_turns(file)
        except InputError as error:
            self._folder.unpaired.append(str(error))
            if isinstance(error, NotATranscript):
                self.unrelated.add(path)
            elif path.suffix.lower() != ".txt":
                self.errors.append(error)
            return None
        if not any(turn.recording for turn in turns):
            self._folder.leave(path, NO_RECORDING)
            return None
        if path.suffix.lower() in _TABLES:
            log.info("reading the list of recordings in %s", path.relative_to(self._folder.path))
        return file, turns


def _without_subsets(files: list[Path]) -> list[Path]:
    """Beside Common Voice's validated.tsv, the other lists are parts of it or rejected clips."""
    parents = {file.parent for file in files if file.name == "validated.tsv"}
    return [
        file
        for file in files
        if file.parent not in parents or file.suffix.lower() not in SHEETS or file.name == "validated.tsv"
    ]


def _with_speaker(turn: Turn, path: Path) -> Turn:
    """LibriSpeech's lists are named speaker-chapter.trans.txt."""
    if path.name.lower().endswith(".trans.txt") and "-" in path.name and not turn.speaker:
        return turn._replace(speaker=path.name.partition("-")[0])
    return turn
