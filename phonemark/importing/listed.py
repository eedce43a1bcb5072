"""Recordings listed in a CSV or TSV file with a header, as spreadsheets and Common Voice save them."""

import csv
import itertools
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

from phonemark.errors import InputError
from phonemark.importing.files import AUDIO, Clip, Folder, comparable
from phonemark.importing.options import ImportOptions
from phonemark.io.streams import open_input
from phonemark.io.text import decode_lines

SHEETS = [".csv", ".tsv"]
# The usual names of each column, best first, as `_plain` spells them.
_COLUMNS = {
    "audio": "path file filename filepath audio audiofile audiopath audiofilepath wav wavfilename recording",
    "text": "sentence text transcript transcription words word label",
    "speaker": "speaker speakerid clientid spk spkid",
    "start": "start starttime begin",
    "end": "end endtime stop",
}
_SEPARATORS = "\t,;|"
_LONGEST_HEADER = 10_000  # characters
_TITLE_LINES = 10  # that may stand above the header


def sheet_in(folder: Folder, options: ImportOptions) -> Path | None:
    """The one sheet at the top of a folder that lists recordings; of Common Voice's, validated.tsv."""
    sheets = [file for file in folder.having(SHEETS) if file.parent == folder.path]
    sheets = [file for file in sheets if file.name == "validated.tsv"] or sheets
    sheets = [file for file in sheets if _header(list(itertools.islice(_lines(file), _TITLE_LINES)), options)]
    if len(sheets) > 1:
        names = ", ".join(file.name for file in sheets)
        raise InputError(
            f"{folder.path}: has several lists of recordings ({names}); give one in place of the folder"
        )
    return next(iter(sheets), None)


def listed_clips(sheet: Path, folder: Folder, options: ImportOptions) -> Iterator[Clip]:
    lines = list(_lines(sheet))
    if not (header := _header(lines[:_TITLE_LINES], options)):
        raise InputError(
            f"{sheet}: needs a header with a column such as path or file; or give --audio-column"
        )
    above, separator, names = header
    columns = {role: _column(role, names, options) for role in _COLUMNS}
    for role in "text", "speaker":
        if columns[role] is None and (name := getattr(options, f"{role}_column")) not in ("", "none"):
            raise InputError(f"{sheet}:{above}: has no column '{name}'; correct --{role}-column")
    unknown = sum(map(bool, names)) > sum(place is not None for place in columns.values())
    if unknown and columns["text"] is None and not options.text_column:
        raise InputError(
            f"{sheet}:{above}: no column is named text or sentence; give --text-column=NAME, or =none"
        )
    find = _finder(folder)
    for number, cells in _rows(sheet, lines, above, separator):
        where = f"{sheet}:{number}"
        if any(cells[len(names) :]):
            raise InputError(f"{where}: has more cells than the header; quote text that holds {separator!r}")
        cells += [""] * len(names)
        row = {role: cells[place] for role, place in columns.items() if place is not None}
        if len(found := find(row["audio"])) == 1:
            yield Clip(found[0], row.get("text"), row.get("speaker", ""), _span(row, separator, where))
        else:
            folder.leave(where, f"{len(found) or 'no'} recordings are named {row['audio']!r}")


def _lines(sheet: Path) -> Iterator[str]:
    with open_input(str(sheet)) as stream:
        yield from (line + "\n" for _, line in decode_lines(stream, str(sheet), blanks=True))


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", comparable(name))


def _column(role: str, names: list[str], options: ImportOptions) -> int | None:
    wanted = _plain(getattr(options, f"{role}_column", "")) or _COLUMNS[role]
    return next((names.index(name) for name in wanted.split() if name in names), None)


def _header(lines: list[str], options: ImportOptions) -> tuple[int, str, list[str]] | None:
    """Its line number, its separator and its names."""
    for number, line in enumerate(lines, 1):
        separator = max(_SEPARATORS, key=line.count)
        names = [_plain(cell) for cell in next(csv.reader([line[:_LONGEST_HEADER]], delimiter=separator))]
        if _column("audio", names, options) is not None:
            return number, separator, names
    return None


def _rows(sheet: Path, lines: list[str], above: int, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Common Voice, like many programs that write tabs, quotes nothing: a quotation mark is then text."""
    reader = csv.reader(lines[above:], delimiter=separator, strict=True, skipinitialspace=True)
    try:
        rows = [(above + reader.line_num, cells) for cells in reader]
        spans_rows = any("\n" in cell and separator in cell for _, cells in rows for cell in cells)
        is_raw = separator in "\t|" and spans_rows
    except csv.Error:
        if not (is_raw := separator in "\t|"):
            where = f"{sheet}:{above + reader.line_num}"
            raise InputError(f"{where}: a quotation mark is out of place; inside a cell, double it") from None
    if is_raw:
        rows = [(number, line.split(separator)) for number, line in enumerate(lines[above:], above + 1)]
    return ((number, [cell.strip() for cell in cells]) for number, cells in rows if "".join(cells).strip())


def _finder(folder: Folder) -> Callable[[str], list[Path]]:
    """Looks for a cell's recording by its path, else by as much of its end as fits, with any extension."""
    endings: dict[tuple[str, ...], dict[Path, Path]] = defaultdict(dict)
    exact = {str(file): file for file in folder.having(AUDIO)}
    for file in exact.values():
        parts = _parts(file.relative_to(folder.path))
        for first in range(len(parts)):
            endings[parts[first:]].setdefault(file.with_suffix(""), file)

    def find(cell: str) -> list[Path]:
        path = Path(cell.replace("\\", "/"))
        whole = os.path.normpath(folder.path / path)
        if whole in exact or (path.suffix.lower() in AUDIO and "\n" not in cell and os.path.isfile(whole)):
            return [exact.get(whole, Path(whole))]
        parts = _parts(path)
        for first in range(len(parts)):
            found = list(endings.get(parts[first:], {}).values())
            # A file of that name in another folder, as another speaker's 01.wav, is not the one meant.
            if found := [
                f for f in found if not first or len(f.relative_to(folder.path).parts) == len(parts) - first
            ]:
                return found
        return []

    return find


def _parts(path: Path) -> tuple[str, ...]:
    return tuple(map(comparable, (path.with_suffix("") if path.suffix.lower() in AUDIO else path).parts))


def _span(row: dict[str, str], separator: str, where: str) -> tuple[float, float] | None:
    if not row.get("start") and not row.get("end"):
        return None
    start, end = _seconds(row.get("start", "0"), separator, where), -1.0
    if row.get("end", "") not in ("", "-1") and (end := _seconds(row["end"], separator, where)) <= start:
        raise InputError(f"{where}: the end, {end} s, is not after the start")
    return start, end


def _seconds(cell: str, separator: str, where: str) -> float:
    """Seconds, or [hours:]minutes:seconds. Spreadsheets that part cells by semicolons use a decimal comma."""
    maybe_thousands = separator != ";" and re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", cell)
    time = cell if maybe_thousands else cell.replace(",", ".")
    if not re.fullmatch(r"([0-9]{1,4}:){0,2}([0-9]{1,7}\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?", time):
        raise InputError(f"{where}: {cell[:40]!r} is not a time; write seconds, as in 1234.5")
    return sum(float(part) * 60**place for place, part in enumerate(reversed(time.split(":"))))
