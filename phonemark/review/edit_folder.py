"""A folder of edits, and which utterance each belongs to."""

import fcntl
import hashlib
import logging
import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from phonemark.errors import InputError, first_few
from phonemark.io.atomic import atomic_write
from phonemark.io.audio import audio_header
from phonemark.io.datadir import DataDir
from phonemark.io.sheets import safe_file_name
from phonemark.review.annotation import Annotation
from phonemark.review.edits import Edit, Sound, as_json, read_edit

log = logging.getLogger(__name__)
_SAME_TIME = 0.01  # seconds
_SAMPLED_BYTES = 1 << 16


class EditFolder:
    """The edits of one data dir. Several processes may share it.

    Ids change when recordings or turns are added, so an edit is found by its sound and its times.
    """

    def __init__(self, path: Path, data: DataDir) -> None:
        self.edits: dict[str, Edit] = {}  # by the ids that their utterances have now
        self._path = path
        self._data = data
        self._files: dict[str, Path] = {}
        self._stamps: dict[str, tuple[int, int]] = {}  # of each file when it was read
        self._read_all()

    def current(self, key: str) -> Edit | None:
        """As it is on the disk now."""
        file = self._file(key)
        if not file.is_file():
            self.edits.pop(key, None)
        elif self._stamps.get(key) != (stamp := _stamp(file)):
            self.edits[key] = replace(read_edit(file), utterance=key)
            self._stamps[key] = stamp
        return self.edits.get(key)

    def save(self, key: str, annotation: Annotation, original: str, taken: int = 0) -> None:
        """`original` is the text before this change. Once the text is mended, the one before that is kept.

        The revision passes `taken`, the one in the generated files, even if that edit has been deleted.
        """
        earlier = self.edits.get(key)
        if earlier and earlier.is_mended:
            original = earlier.original
        revision = max(earlier.revision if earlier else 0, taken) + 1
        edit = Edit(key, _sound(self._data, key), revision, original, annotation)
        with atomic_write(self._file(key)) as stream:
            stream.write(as_json(edit) + "\n")
            stream.flush()
            os.fsync(stream.fileno())
        self.edits[key] = edit
        self._stamps[key] = _stamp(self._file(key))

    @contextmanager
    def locked(self) -> Iterator[None]:
        self._path.mkdir(parents=True, exist_ok=True)
        with open(self._path / ".lock", "a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def _read_all(self) -> None:
        files = sorted(self._path.glob("[!.]*.json"))
        by_name = defaultdict(list)
        for key in self._data.utterances if files else ():
            by_name[_name(self._data.source(key))].append(key)
        unplaced = []
        for file in files:
            stamp = _stamp(file)
            edit = read_edit(file)
            owner = _owner(edit, self._data, by_name[_name(edit.sound.audio)])
            if owner is None or owner in self.edits:
                unplaced.append(file.name)
                continue
            self.edits[owner] = replace(edit, utterance=owner)
            self._files[owner] = file
            self._stamps[owner] = stamp
        if unplaced:
            log.warning(
                "%s: these edits are not used, as no utterance has their recording and times: %s",
                self._path,
                first_few(unplaced, 5),
            )

    def _file(self, key: str) -> Path:
        """Another utterance may have had this id before, so the name tells of the sound too."""
        if key not in self._files:
            place = (*_sound(self._data, key), *span_of(self._data, key))
            digest = hashlib.sha256(ascii(place).encode()).hexdigest()
            self._files[key] = self._path / f"{safe_file_name(key)}.{digest[:8]}.json"
        return self._files[key]


def span_of(data: DataDir, key: str) -> tuple[float, float]:
    """An utterance's start and end in its recording, to the millisecond."""
    _, start, end = data.segments.get(key, (key, 0.0, -1.0))
    if key in data.durations:
        return round(start, 3), round(start + data.durations[key], 3)
    whole = audio_header(data.source(key))[1]
    return round(start, 3), round(whole if end < 0 else min(end, whole), 3)


def _owner(edit: Edit, data: DataDir, candidates: list[str]) -> str | None:
    """The utterance at the edit's times in the same file, or in one that has been moved."""
    start = edit.annotation.start

    def unlikeness(key: str) -> tuple[bool, ...]:
        return (
            data.source(key) != edit.sound.audio,
            data.channels.get(key) != edit.sound.channel,
            key != edit.utterance,
        )

    for key in sorted(candidates, key=unlikeness):
        if key in data.segments and abs(data.segments[key].start - start) >= _SAME_TIME:
            continue
        if data.source(key) != edit.sound.audio and _sound(data, key).digest != edit.sound.digest:
            continue
        try:
            span = span_of(data, key)
        except InputError:  # importing the data says what is wrong with the recording
            continue
        if max(abs(span[0] - start), abs(span[1] - edit.annotation.end)) < _SAME_TIME:
            return key
    return None


def _sound(data: DataDir, key: str) -> Sound:
    """The digest is of the middle of the file, which is quick to read, or else of the command."""
    source = data.source(key)
    sample = source.encode()
    if os.path.isfile(source):
        with open(source, "rb") as stream:
            stream.seek(max(os.path.getsize(source) - _SAMPLED_BYTES, 0) // 2)
            sample = stream.read(_SAMPLED_BYTES)
    return Sound(source, hashlib.sha256(sample).hexdigest()[:16], data.channels.get(key))


def _name(audio: str) -> str:
    return unicodedata.normalize("NFC", os.path.basename(audio))


def _stamp(file: Path) -> tuple[int, int]:
    status = file.stat()
    return status.st_ino, status.st_mtime_ns
