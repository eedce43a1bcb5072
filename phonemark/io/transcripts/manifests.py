"""JSON and JSON Lines: manifests of recordings, and what Whisper and its relatives write."""

import json
import re
import unicodedata
from typing import Any

from phonemark.errors import InputError
from phonemark.io.limits import LISTING, TRANSCRIPT, read_all_lines
from phonemark.io.sheets import Row, Sheet
from phonemark.io.transcripts.columns import is_header, plain_name
from phonemark.io.transcripts.sheet import table_turns
from phonemark.io.transcripts.turns import NotATranscript, TranscriptFile, Turn

_LISTS = "segments", "transcription", "chunks", "utterances", "data", "words"  # the first that is there
_MOST_FIELDS = 200
_SPACE = re.compile(r"\s*")
_LONE_SURROGATE = re.compile("[\ud800-\udfff]")


def json_turns(file: TranscriptFile) -> list[Turn]:
    """Objects are read as the rows of a sheet are, with their keys as the header."""
    records = _values(file)
    if len(records) == 1 and (inner := _inner_list(records[0][1])):
        records = [(0, record) for record in inner]
    fields = [(line, _fields(record)) for line, record in records]
    header = Row(0, list(dict.fromkeys(name for _, own in fields for name in own)))
    if len(header.cells) > _MOST_FIELDS or not is_header(header.cells, file):
        texts = [own[name] for _, own in fields[:2] for name in ("text", "transcript") if name in own]
        if len(fields) == len(texts) == 1:
            return [Turn(texts[0])]
        if len(header.cells) > _MOST_FIELDS or not texts:
            raise NotATranscript(
                f"{file.path}: has no segments, and no key such as audio_filepath or file_name"
            )
    rows = [Row(line, [own.get(name, "") for name in header.cells]) for line, own in fields]
    return table_turns(file, header, Sheet(rows, ""))


def _values(file: TranscriptFile) -> list[tuple[int, Any]]:
    """The values that follow one another in the file, each after the number of its first line."""
    text = "\n".join(read_all_lines(file.path, TRANSCRIPT if file.audio else LISTING))
    decoder = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)
    values = []
    line = 1
    start = end = 0
    while (following := _SPACE.match(text, end).end()) < len(text):  # type: ignore[union-attr]
        line += text.count("\n", start, following)
        start = following
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise InputError(f"{file.where(error.lineno)}: is not JSON: {error.msg}") from None
        except RecursionError:
            raise InputError(f"{file.where(line)}: is nested too deeply") from None
        values.append((line, value))
    return values


def _inner_list(value: Any) -> list[Any]:
    lists = [value.get(name) for name in _LISTS] if isinstance(value, dict) else [value]
    if isinstance(value, dict) and "audio_filepath" in value:  # a manifest of one line
        return []
    return next((each for each in lists if isinstance(each, list) and each and isinstance(each[0], dict)), [])


def _fields(record: Any) -> dict[str, str]:
    """A record's plain values, with those that the usual programs nest."""
    fields = {}
    for name, value in record.items() if isinstance(record, dict) else ():
        match plain_name(name), value:
            case "audio", {"path": path}:  # Hugging Face's datasets
                fields["audio"] = path
            case "offsets", {"from": start, "to": end}:  # whisper.cpp
                fields |= {"start_ms": start, "end_ms": end}
            case "timestamp", [start, end]:  # Hugging Face's pipelines
                fields |= {"start": start, "end": end}
            case _:
                fields[name] = value
    return {_text(name): _text(value) for name, value in fields.items() if isinstance(value, str)}


def _text(value: str) -> str:
    return unicodedata.normalize(
        "NFC", " ".join(_LONE_SURROGATE.sub("\ufffd", value).replace("\0", " ").split())
    )
