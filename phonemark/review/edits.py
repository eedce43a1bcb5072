"""The files that hold a person's edits: one of JSON for each utterance. docs/review.md gives the format."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.io.text import read_lines
from phonemark.review.annotation import Annotation, Phone, Word

T = TypeVar("T")
FORMAT = "phonemark-edit"
VERSION = 1


class Sound(NamedTuple):
    audio: str  # the recording's entry in wav.scp
    digest: str  # by which it is known after a move
    channel: int | None


@dataclass(frozen=True)
class Edit:
    utterance: str
    sound: Sound
    revision: int  # rises each time that it is saved
    original: str  # the text before any edit
    annotation: Annotation

    @property
    def is_mended(self) -> bool:
        return self.annotation.text != self.original

    def transcript(self, given: str) -> str:
        """A text that was mended or checked goes before the one that the data gives."""
        return self.annotation.text if self.annotation.checked or self.is_mended else given


def read_edit(file: Path) -> Edit:
    return _parsed("\n".join(line for _, line in read_lines(file, compose=False)), str(file))


def read_edit_list(file: str | Path) -> dict[str, Edit]:
    edits = (_parsed(line, f"{file}:{number}") for number, line in read_lines(file, compose=False))
    return {edit.utterance: edit for edit in edits}


def write_edit_list(file: Path, edits: Mapping[str, Edit]) -> None:
    """The same records, one a line."""
    with atomic_write(file) as stream:
        stream.writelines(as_json(edits[key]) + "\n" for key in sorted(edits))


def as_json(edit: Edit) -> str:
    annotation = edit.annotation
    record = {
        "format": FORMAT,
        "version": VERSION,
        "utterance": edit.utterance,
        **edit.sound._asdict(),
        "start": annotation.start,
        "end": annotation.end,
        "revision": edit.revision,
        "original": edit.original,
        "text": annotation.text,
        "checked": annotation.checked,
        "fixed": sorted(annotation.fixed),
        "words": annotation.words,
    }
    return json.dumps(record, ensure_ascii=False, allow_nan=False)


def _parsed(content: str, where: str) -> Edit:
    try:
        record = json.loads(content)
        if record["format"] != FORMAT:
            raise ValueError(f"its format is not {FORMAT}")
        if _a(int, record["version"]) > VERSION:
            raise InputError(f"{where}: was written by a newer version of phonemark; upgrade to read it")
        annotation = Annotation(
            _number(record["start"]),
            _number(record["end"]),
            _a(str, record["text"]),
            tuple(_word(*word) for word in record["words"]),
            frozenset(map(_number, record["fixed"])),
            _a(bool, record["checked"]),
        )
        _check_times(annotation)
        channel = record["channel"] if record["channel"] is None else _a(int, record["channel"])
        sound = Sound(_a(str, record["audio"]), _a(str, record["digest"]), channel)
        revision = _a(int, record["revision"])
        return Edit(_a(str, record["utterance"]), sound, revision, _a(str, record["original"]), annotation)
    except (ValueError, TypeError, LookupError, RecursionError, OverflowError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{where}: is not a whole edit ({cause}); mend it, or move it away") from None


def _word(label: Any, phones: Any, confidence: Any, doubt: Any) -> Word:
    if not phones:
        raise ValueError(f"the word '{label}' has no phones")
    return Word(_a(str, label), tuple(_phone(*each) for each in phones), _number(confidence), _a(str, doubt))


def _phone(start: Any, end: Any, label: Any, confidence: Any, point: Any) -> Phone:
    return Phone(_number(start), _number(end), _a(str, label), _number(confidence), point and _number(point))


def _check_times(annotation: Annotation) -> None:
    reached = annotation.start
    for phone in annotation.phones:
        if not reached == phone.start < phone.end:
            raise ValueError(f"its phones do not follow each other at {reached} s")
        reached = phone.end
    if annotation.words and reached != annotation.end:
        raise ValueError(f"its phones end at {reached} s, and not with the utterance")


def _a(kind: type[T], value: Any) -> T:
    if not isinstance(value, kind):
        raise TypeError(f"{str(value)[:40]} is not of the type {kind.__name__}")
    return value


def _number(value: Any) -> float:
    if not isinstance(value, int | float) or not 0 <= value < math.inf:
        raise TypeError(f"{str(value)[:40]} is not a number from 0 up")
    return float(value)
