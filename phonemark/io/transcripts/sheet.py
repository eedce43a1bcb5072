"""Sheets: lists of recordings, timed rows of one recording, and the markers of audio editors."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from phonemark.errors import InputError
from phonemark.io.audio import MAX_OVERSHOOT
from phonemark.io.sheets import Row, Sheet, read_rows
from phonemark.io.transcripts.columns import (
    IN_SAMPLES,
    Columns,
    cell_at,
    is_column_name,
    is_header,
    named_columns,
    plain_name,
    unnamed_columns,
)
from phonemark.io.transcripts.turns import (
    TranscriptFile,
    Turn,
    are_running_words,
    channel_numbers,
    is_time,
    joined_words,
    until_next,
)

_TITLE_ROWS = 10  # that may stand above the header
_UNNAMED_MARKER = re.compile(r"(Marker|Region) ?[0-9]+")


def has_header(lines: Sequence[str], file: TranscriptFile) -> bool:
    """Whether a text file starts as a sheet does, with the names of several columns."""
    cells = re.split("[\t|;,]", lines[0]) if lines else []
    known = [cell for cell in cells if is_column_name(cell, file)]
    return len(known) > 1 and is_header(cells, file)


def sheet_turns(file: TranscriptFile) -> list[Turn]:
    sheet = read_rows(file.path)
    headers = [index for index, row in enumerate(sheet.rows[:_TITLE_ROWS]) if is_header(row.cells, file)]
    if not headers:
        return _turns(file, sheet, unnamed_columns(sheet.rows, file), [])
    first = max(headers, key=lambda index: sum(map(bool, sheet.rows[index].cells)) > 1)  # not a title
    header, *rows = sheet.rows[first:]
    for row in rows:
        if any(row.cells[len(header.cells) :]) and sheet.separator:
            raise InputError(
                f"{file.where(row.line)}: has more cells than the header; "
                f"quote text that holds {sheet.separator!r}"
            )
    return table_turns(
        file, header, Sheet([row for row in rows if row.cells != header.cells], sheet.separator)
    )


def table_turns(file: TranscriptFile, header: Row, body: Sheet) -> list[Turn]:
    return _turns(file, body, named_columns(header, body.rows, file), list(map(plain_name, header.cells)))


def _turns(file: TranscriptFile, body: Sheet, columns: Columns, names: list[str]) -> list[Turn]:
    places = columns.places
    if not names:
        body = _whole_rows(file, body, places)
    if "start" not in places and "duration" in places:  # then it only describes the recording
        places = {role: place for role, place in places.items() if role != "duration"}
    times = _Times(file, body, Columns(places, columns.units), names)
    labels = defaultdict(set)
    for row in body.rows:
        labels[cell_at(row, places.get("audio"))].add(cell_at(row, places.get("channel")))
    channels = {recording: channel_numbers(used) for recording, used in labels.items()}

    turns = []
    for row in body.rows:
        cells = {role: cell_at(row, place) for role, place in places.items()}
        recording = cells.get("audio", "")
        text = cells.get("text") or cells.get("written text", cells.get("text"))
        if "description" in names and (not text or _UNNAMED_MARKER.fullmatch(text)):
            text = cell_at(row, names.index("description"))
        span = times.span(row)
        if "audio" in places and not recording:
            file.leave(row.line, "names no recording")
        elif "audio" not in places and not (span and text):
            file.leave(row.line, "has no text" if span else "has no times")
        else:
            channel = channels[recording].get(cells.get("channel", ""))
            turns.append(Turn(text, span, cells.get("speaker", ""), channel, recording, row.line))

    if untold := [turn.recording for turn in turns if turn.text == ""]:
        file.remarks.append(f"{len(untold)} rows have no text, such as that of {untold[0]!r}")
    return _with_ends(turns, places)


def _with_ends(turns: list[Turn], places: dict[str, int]) -> list[Turn]:
    """In a list of recordings that has a column of ends, an empty one is the recording's."""
    if "audio" not in places:
        return joined_words(turns) if are_running_words(turns) else until_next(turns)
    if "end" in places or "duration" in places:
        return turns
    by_recording = defaultdict(list)
    for turn in turns:
        by_recording[turn.recording].append(turn)
    return [turn for own in by_recording.values() for turn in until_next(own)]


def _whole_rows(file: TranscriptFile, body: Sheet, places: dict[str, int]) -> Sheet:
    """With no header to compare with, a row may not be longer than most. A title is left out."""
    lengths = {row.line: max(place for place, cell in enumerate(row.cells, 1) if cell) for row in body.rows}
    usual = max(Counter(lengths.values()).most_common(1)[0][0], max(places.values()) + 1)
    rows: list[Row] = []
    for row in body.rows:
        if lengths[row.line] > usual:
            raise InputError(f"{file.where(row.line)}: has more cells than most rows; quote its text")
        if "start" in places and not rows and not re.match("[0-9.]", cell_at(row, places["start"])):
            file.leave(row.line, "has no times")
        else:
            rows.append(row)
    return Sheet(rows, body.separator)


class _Times:
    """Reads the times of a sheet's rows, in whatever unit they have."""

    def __init__(self, file: TranscriptFile, body: Sheet, columns: Columns, names: list[str]) -> None:
        self._file = file
        self._columns = columns
        self._has_decimal_comma = body.separator == ";"  # as the spreadsheets that write semicolons have
        self._format_place = names.index("timeformat") if "timeformat" in names else None  # Audition's
        self._default_unit = self._unit_of_counts(body, names)

    def span(self, row: Row) -> tuple[float, float] | None:
        start, end, duration = (self._seconds(row, role) for role in ("start", "end", "duration"))
        if start is None and end is None and duration is None:
            return None
        if start is None and end is not None and "start" in self._columns.places:
            raise InputError(f"{self._file.where(row.line)}: has an end, but no start")
        start = start or 0.0
        if end is None and duration is not None:
            end = round(start + duration, 7)
        return start, -1.0 if end is None else end

    def _unit_of_counts(self, body: Sheet, names: list[str]) -> float:
        """Whisper's TSV has whole milliseconds, under the names that others use for seconds."""
        places = self._columns.places
        cells = [cell_at(row, places.get(role)) for row in body.rows for role in ("start", "end")]
        counts = [cell for cell in cells if cell]
        if "audio" in places or self._format_place is not None or self._columns.units or not counts:
            return 1.0
        if not all(is_time(cell) and ":" not in cell for cell in counts):
            return 1.0
        numbers = [self._file.seconds(cell, 0) for cell in counts]
        if not all(number.is_integer() for number in numbers):
            return 1.0
        if header := self._file.header:
            return 1e-3 if max(numbers) > 2 * header[1] + MAX_OVERSHOOT else 1.0
        return 1e-3 if names == ["start", "end", "text"] else 1.0

    def _seconds(self, row: Row, role: str) -> float | None:
        cell = cell_at(row, self._columns.places.get(role))
        if cell == "" or (role == "end" and re.fullmatch(r"-1([.,]0*)?", cell)):
            return None
        where = self._file.where(row.line)
        form = re.match(r"([0-9]{1,6}(?:\.[0-9]+)?) ?(hz|fps)", cell_at(row, self._format_place).lower())
        if form and float(form[1]) > 0:
            clock, _, count = cell.replace(";", ":").rpartition(":")
            return self._file.seconds(clock or "0", row.line) + self._file.seconds(count, row.line) / float(
                form[1]
            )
        if not self._has_decimal_comma and re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", cell):
            raise InputError(
                f"{where}: {cell!r} is not a time, as its comma may part thousands; write 1234.5"
            )
        unit = 1.0 if ":" in cell else self._columns.units.get(role, self._default_unit)
        if unit == IN_SAMPLES:
            if not self._file.header:
                raise InputError(f"{where}: times in samples need a sheet for each recording; write seconds")
            unit = 1 / self._file.header[0]
        return round(unit * self._file.seconds(cell, row.line), 9)
