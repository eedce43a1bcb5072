"""Recordings whose transcripts are files of the same name."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from phonemark.errors import InputError
from phonemark.importing.files import Clip, Folder
from phonemark.io.names import AUDIO, comparable
from phonemark.io.transcripts.options import TranscriptOptions
from phonemark.io.transcripts.reading import LINKING, MANIFESTS, READERS, SHEETS, read_turns
from phonemark.io.transcripts.turns import Turn

USUAL = [".textgrid", ".lab", ".txt"]  # these pair before any other format does
_NOTES = re.compile(r"readme|licen[cs]e|copying|unpaired")
_LISTS = re.compile(r"text|txt\.done\.data|.+\.(transcription|trans)")  # with no telling extension


class Paired(NamedTuple):
    clips: list[Clip]
    recordings: set[Path]  # that have a transcript, though perhaps an empty one
    transcripts: set[Path]  # that were read or passed over for a better one


def recordings_in(folder: Folder) -> list[Path]:
    """One file for each recording, where it is there in several formats."""
    best: dict[Path, Path] = {}
    for file in folder.having(AUDIO):
        if best.setdefault(file.with_suffix(""), file) != file:
            folder.leave(file, f"{best[file.with_suffix('')].name} is used in its place")
    return sorted(best.values())


def transcripts_in(folder: Folder, extension: str) -> list[Path]:
    if extension:
        return folder.having([f".{extension.lower().lstrip('.')}"])
    lists = [file for file in folder.files if _LISTS.fullmatch(file.name.lower())]
    found = folder.having(list(READERS)) + [file for file in lists if not (file.parent / "wav.scp").exists()]
    return [file for file in found if not _NOTES.fullmatch(file.stem.lower())]


def read_pairs(
    folder: Folder, recordings: list[Path], transcripts: list[Path], options: TranscriptOptions
) -> Paired:
    by_format = defaultdict(list)
    for file in transcripts:
        by_format["usual" if file.suffix.lower() in USUAL else file.suffix.lower()].append(file)
    paired = Paired([], set(), set())
    taken: dict[Path, Path] = {}
    for files in by_format.values():
        for audio, path in pair_up(recordings, files).items():
            if audio not in taken and (clips := _read(folder, audio, path, options)) is not None:
                taken[audio] = path
                paired.clips.extend(clips)
                paired.recordings.add(audio)
                paired.transcripts.add(path)
    by_name = {path.with_suffix(""): path for path in taken.values()}
    for file in transcripts:
        if file not in paired.transcripts and (better := by_name.get(file.with_suffix(""))):
            folder.leave(file, f"{better.name} is used in its place; --extension chooses another")
            paired.transcripts.add(file)
    return paired


def pair_up(recordings: list[Path], transcripts: list[Path]) -> dict[Path, Path]:
    """Each recording's transcript: beside it, or else the only one of its name, as in wav/ and txt/."""
    pairs: dict[Path, Path] = {}
    # A transcript in a folder of recordings is meant for those, and not for another speaker's.
    with_audio = {file.parent for file in recordings}
    namings: list[Callable[[Path], str]] = [
        lambda file: str(file.with_suffix("")),
        lambda file: comparable(file.parent / _stem(file)),
        lambda file: comparable(Path(file.parent.name, _stem(file))),
        lambda file: comparable(_stem(file)),
    ]
    for name_of in namings:
        left = {file: name_of(file) for file in recordings if file not in pairs}
        taken = {file.with_suffix("") for file in pairs.values()}
        named = defaultdict(list)
        for file in transcripts:
            if file.with_suffix("") not in taken:
                named[name_of(file)].append(file)
        rivals = Counter(left.values())
        for file, name in left.items():
            found = [
                each for each in named[name] if each.parent == file.parent or each.parent not in with_audio
            ]
            if rivals[name] == 1 and len({each.with_suffix("") for each in found}) == 1:
                pairs[file] = found[0]
    return pairs


def _read(folder: Folder, audio: Path, path: Path, options: TranscriptOptions) -> list[Clip] | None:
    """None if the file is not about this recording alone, and so is to be tried as a list."""
    file = folder.transcript(path, options, audio)
    try:
        turns = read_turns(file)
    except InputError:
        if path.suffix.lower() in SHEETS + MANIFESTS:  # it may be about anything
            return None
        raise
    if path.suffix.lower() not in LINKING and _names_others(folder, turns, audio, path):
        return None
    if not turns and not file.left_out:
        file.leave(0, "holds nothing that is said")
    return folder.clips(file, {audio: turns})


def _names_others(folder: Folder, turns: list[Turn], audio: Path, path: Path) -> bool:
    names = {turn.recording for turn in turns}
    return len(names) > 1 or any(set(folder.find(name, path.parent)) - {audio} for name in names if name)


def _stem(file: Path) -> str:
    """a.wav.txt belongs to a.wav too, and so does a.en.vtt."""
    inner = Path(file.stem)
    is_language = file.suffix.lower() in (".srt", ".vtt") and re.fullmatch(r"\.[a-z]{2}(-\w+)?", inner.suffix)
    return inner.stem if inner.suffix.lower() in AUDIO or is_language else file.stem
