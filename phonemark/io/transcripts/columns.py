"""Which column of a sheet holds what: by its name, or with no header by its content."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from phonemark.errors import InputError
from phonemark.io.names import comparable
from phonemark.io.sheets import Row
from phonemark.io.transcripts.turns import NotATranscript, TranscriptFile, is_time

# The usual names of each column, best first, as `plain_name` spells them.
_NAMES = {
    "audio": "path file filename filepath audio audiofile audiopath audiofilepath wav wavfilename recording "
    "wavfile wavpath",
    "text": "sentence text transcript transcription words word label normalizedtext annotation content wrd",
    "speaker": "speaker speakerid clientid spk spkid speakername participant",
    "channel": "channel",
}
_TIMES = {
    "start": "start begin onset beginning from tmin xmin in",
    "end": "end stop offset finish to tmax xmax out",
    "duration": "duration dur length",
}
_SECONDS = "", "s", "sec", "secs", "second", "seconds", "ssmsec", "hhmmssms", "hhmmss"
_UNITS = dict.fromkeys(_SECONDS, 1.0) | dict.fromkeys(["ms", "msec", "millis", "milliseconds"], 1e-3)
IN_SAMPLES = 0.0  # as a unit; the recording's rate gives its size
_UNITS |= {"sample": IN_SAMPLES, "samples": IN_SAMPLES}
_TIME_WORDS = " ".join(_TIMES.values()).replace(" ", "|")
_TIME_NAME = re.compile(rf"(?:segment|seg|utt|time|t)?({_TIME_WORDS})(?:time)?(?:in)?({'|'.join(_UNITS)})")
_VAGUE = "from", "to", "in", "out", "length"
_LOOKS_TIMED = re.compile("time|start|begin|onset|offset|^end|end$")
_SAMPLE = 200  # rows by which columns are judged


class Columns(NamedTuple):
    places: dict[str, int]  # by role: audio, text, speaker, channel, start, end, duration
    units: dict[str, float]  # in seconds, for those columns of times that name theirs


def plain_name(name: str) -> str:
    return re.sub(r"[\W_]", "", comparable(name))


def is_column_name(cell: str, file: TranscriptFile) -> bool:
    given = file.options.audio_column, file.options.text_column, file.options.speaker_column
    usual = " ".join([*_NAMES.values(), *map(plain_name, given)]).split()
    return plain_name(cell) in usual or _TIME_NAME.fullmatch(plain_name(cell)) is not None


def is_header(cells: Sequence[str], file: TranscriptFile) -> bool:
    """A header names the recordings' column, or else columns of times."""
    names = [plain_name(cell) for cell in cells]
    if any(re.search(r"\.\w{3,4}$", cell) and file.is_recording(cell) for cell in cells):
        return False
    wanted = plain_name(file.options.audio_column)
    audio_names = [wanted] if wanted and not wanted.isdigit() else _NAMES["audio"].split()
    has_times = len(names) > 1 and "start" in _time_columns(names).places and not any(map(is_time, cells))
    return any(name in names for name in audio_names) or has_times


def named_columns(header: Row, rows: Sequence[Row], file: TranscriptFile) -> Columns:
    names = [plain_name(cell) for cell in header.cells]
    # "from" and "to" may as well hold languages, or people.
    has_times = [any(is_time(cell_at(row, place)) for row in rows[:_SAMPLE]) for place in range(len(names))]
    places, units = _time_columns(
        [name if timed or name not in _VAGUE else "" for name, timed in zip(names, has_times, strict=True)]
    )
    for role, usual in _NAMES.items():
        wanted = getattr(file.options, f"{role}_column", "")
        if wanted == "none":
            continue
        place = next(
            (names.index(name) for name in (plain_name(wanted) or usual).split() if name in names), None
        )
        if place is None and wanted:
            place = _numbered(wanted, len(names), role, file.where(header.line))
        if place is not None:
            places[role] = place

    if "audio" not in places and (place := _recordings_column(rows, file, set(places.values()))) is not None:
        places["audio"] = place
    if "text" not in places and "audio" not in places and "name" in names:  # an audio editor's markers
        places["text"] = names.index("name")
    unused = [cell for place, cell in enumerate(header.cells) if cell and place not in places.values()]
    if "text" not in places and not file.options.text_column and (unused or "audio" not in places):
        raise InputError(
            f"{file.where(header.line)}: no column is named text or sentence; "
            "give --text-column=NAME, or =none"
        )
    if "start" not in places and (
        timed := [cell for cell in unused if _LOOKS_TIMED.search(plain_name(cell))]
    ):
        file.remarks.append(f"the columns {', '.join(timed)} are not read as times; name them start and end")
    elif unused:
        file.remarks.append(f"the columns {', '.join(unused)} are not used")
    return Columns(places, units)


def unnamed_columns(rows: Sequence[Row], file: TranscriptFile) -> Columns:
    """For a sheet with no header. It is understood if only one reading fits."""
    width = max((len(row.cells) for row in rows), default=0)
    places = {
        role: _numbered(wanted, width, role, str(file.path))
        for role in ("audio", "text", "speaker")
        if (wanted := getattr(file.options, f"{role}_column")) not in ("", "none")
    }
    if "audio" not in places and (place := _recordings_column(rows, file, set(places.values()))) is not None:
        places["audio"] = place
    if "audio" in places:
        named = [row for row in rows if file.is_recording(cell_at(row, places["audio"]))]
        rows = named if len(named) > 1 else rows
    rows = [row for row in rows if sum(map(bool, row.cells)) > 1][:_SAMPLE]  # not a title
    columns = {place: [cell_at(row, place) for row in rows] for place in range(width)}
    free = [place for place, cells in columns.items() if any(cells) and place not in places.values()]

    times = [place for place in free if 2 * sum(map(is_time, columns[place])) > len(rows)]
    if len(times) >= 2:
        places["start"] = times[0]
        places["end"] = next(
            (place for place in times if _differ(columns[times[0]], columns[place], file)), times[1]
        )
    elif "audio" not in places or (not free and "text" not in places and file.path.suffix == ".txt"):
        raise NotATranscript(
            f"{file.path}: needs a header with a column such as path or file; or give --audio-column"
        )
    free = [place for place in free if place not in times or len(times) < 2]
    if "text" not in places and file.options.text_column != "none":
        places |= _text_and_speaker({place: columns[place] for place in free}, file)
    roles = ", ".join(
        f"{place + 1} is the {role}" for role, place in sorted(places.items(), key=lambda p: p[1])
    )
    file.remarks.append(f"has no header; of its {width} columns, {roles}")
    return Columns(places, {})


def cell_at(row: Row, place: int | None) -> str:
    return row.cells[place] if place is not None and place < len(row.cells) else ""


def _time_columns(names: Sequence[str]) -> Columns:
    found: dict[str, tuple[int, str]] = {}  # place and unit; of ELAN's several forms of a time, the first
    for place, name in enumerate(names):
        if match := _TIME_NAME.fullmatch(name):
            found.setdefault(match[1], (place, match[2]))
    chosen = {
        role: next((name for name in usual.split() if name in found), "") for role, usual in _TIMES.items()
    }
    if not chosen["start"] and chosen["end"] == "offset":  # in NeMo's manifests it is the start
        chosen |= {"start": "offset", "end": ""}
    if chosen["start"] in ("from", "in") and not chosen["end"]:
        chosen["start"] = ""
    if not chosen["start"] and chosen["end"] in ("to", "out"):
        chosen["end"] = ""
    places = {role: found[name][0] for role, name in chosen.items() if name}
    return Columns(
        places, {role: _UNITS[found[name][1]] for role, name in chosen.items() if name and found[name][1]}
    )


def _numbered(wanted: str, width: int, role: str, where: str) -> int:
    if not (re.fullmatch("[0-9]{1,5}", wanted) and 1 <= int(wanted) <= width):
        raise InputError(f"{where}: has no column '{wanted}'; correct --{role}-column")
    return int(wanted) - 1


def _recordings_column(rows: Sequence[Row], file: TranscriptFile, taken: set[int]) -> int | None:
    """The first column that names a recording. A bare number does so only in a sheet with no times."""
    for place in range(min(max((len(row.cells) for row in rows), default=0), 20)):
        cells = [cell for row in rows if (cell := cell_at(row, place))]
        are_numbers = all(map(is_time, cells))
        has_times = any(sum(map(is_time, row.cells)) > 1 for row in rows[:_SAMPLE])
        if place not in taken and not (are_numbers and has_times) and any(map(file.is_recording, cells)):
            return place
    return None


def _differ(starts: list[str], others: list[str], file: TranscriptFile) -> bool:
    """ELAN exports a time in several forms side by side, of which one may be milliseconds."""
    pairs = [pair for pair in zip(starts, others, strict=True) if all(map(is_time, pair))]
    times = [(file.seconds(start, 0), file.seconds(other, 0)) for start, other in pairs]
    return any(
        min(abs(other - start), abs(other / 1000 - start) if start else other) > 1e-6
        for start, other in times
    )


def _text_and_speaker(columns: dict[int, list[str]], file: TranscriptFile) -> dict[str, int]:
    if len(columns) < 2:
        return {"text": min(columns)} if columns else {}
    if len(columns) == 2:
        (first, earlier), (second, later) = columns.items()
        if _is_spelled_out(earlier, later):
            return {"written text": first, "text": second}
        repeats = [2 * len(set(cells)) <= len(cells) for cells in (earlier, later)]
        are_single_words = [not any(" " in cell for cell in cells) for cells in (earlier, later)]
        are_names = repeats if repeats[0] != repeats[1] else are_single_words
        if are_names[0] != are_names[1]:
            speaker, text = (first, second) if are_names[0] else (second, first)
            are_durations = all(re.fullmatch(r"[0-9]+[.,][0-9]+", cell) for cell in columns[speaker])
            return {"text": text} if are_durations else {"speaker": speaker, "text": text}
    numbers = ", ".join(str(place + 1) for place in columns)
    raise InputError(
        f"{file.path}: has no header, and any of the columns {numbers} may be the transcript; "
        "give its number with --text-column, and perhaps --speaker-column"
    )


def _is_spelled_out(written: list[str], spelled: list[str]) -> bool:
    """LJSpeech has each text twice: as it was printed, and with its numerals as words."""
    pairs = [(one[:200], other[:200]) for one, other in zip(written, spelled, strict=True) if one and other]
    likeness = [SequenceMatcher(None, *pair).ratio() for pair in pairs]
    has_phrases = any(" " in cell for cell in written)
    return 1.0 in likeness or (has_phrases and sum(likeness) > 0.35 * len(likeness))
