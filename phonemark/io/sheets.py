"""Spreadsheets: reading CSV, TSV and xlsx as people save them, and writing CSV and TSV."""

import csv
import hashlib
import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.io.limits import LISTING, read_all_lines
from phonemark.io.streams import open_input
from phonemark.io.text import decode_lines
from phonemark.io.workbook import read_workbook

WORKBOOKS = [".xlsx", ".xlsm"]
_OTHER_WORKBOOKS = [".xls", ".xlsb", ".ods", ".numbers"]
_SEPARATORS = "\t|;,"  # those that text seldom holds come first, and win a tie
_SAMPLE_LINES = 200
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"[-+]?[0-9]*\.?[0-9]+(e[-+]?[0-9]+)?")


class Row(NamedTuple):
    line: int  # counted from 1; in a workbook, the row's number
    cells: list[str]  # trimmed and composed to NFC; rows may differ in length


class Sheet(NamedTuple):
    rows: list[Row]  # all that are not empty: a title and a header are rows like the others
    separator: str  # "" for a workbook


def read_rows(path: str | Path, separator: str = "") -> Sheet:
    """A workbook, or text whose cells are parted by `separator`: by default, whichever fits its lines."""
    path = Path(path)
    if path.suffix.lower() in _OTHER_WORKBOOKS:
        raise InputError(f"{path}: this kind of workbook cannot be read; save it as xlsx or CSV")
    if path.suffix.lower() in WORKBOOKS:
        separator = ""
        numbered = list(enumerate(read_workbook(path), 1))
    else:
        lines = read_all_lines(path, LISTING)
        if lines and (hint := re.fullmatch(r'"?sep=([\t|;,])"?', lines[0])):  # Excel's own first line
            separator = hint[1]
            lines[0] = ""
        separator = separator or _separator_of(lines)
        numbered = _split(path, lines, separator)
    rows = (Row(number, [_trimmed(cell) for cell in cells]) for number, cells in numbered)
    return Sheet([row for row in rows if any(row.cells)], separator)


def _separator_of(lines: list[str]) -> str:
    """The one that parts the most lines; of two such, the one that parts them more evenly."""
    unquoted = [re.sub(r'"[^"\t]*"', "", line) for line in lines[:_SAMPLE_LINES]]

    def fit(separator: str) -> tuple[int, int]:
        counts = Counter(line.count(separator) for line in unquoted if separator in line)
        return counts.total(), max(counts.values(), default=0)

    best = max(_SEPARATORS, key=fit)
    return "\t" if fit("\t")[0] >= 0.75 * fit(best)[0] else best  # text itself holds no tabs


def _split(path: Path, lines: list[str], separator: str) -> list[tuple[int, list[str]]]:
    """Common Voice, like many programs that write tabs or bars, quotes nothing: a quote is then text."""
    may_be_unquoted = separator in "\t|"
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, strict=True, skipinitialspace=True)
    rows = []
    first_line = 1
    try:
        for cells in reader:
            rows.append((first_line, cells))
            first_line = reader.line_num + 1
        swallows_rows = any("\n" in cell and separator in cell for _, cells in rows for cell in cells)
        if not (may_be_unquoted and swallows_rows):
            return rows
    except csv.Error as error:
        if not may_be_unquoted:
            cause = "a quotation mark is out of place; inside a cell, double it"
            if "field limit" in str(error):
                cause = f"a cell has over {csv.field_size_limit():,} characters, or its quote is not closed"
            raise InputError(f"{path}:{first_line}: {cause}") from None
    return [(number, line.split(separator)) for number, line in enumerate(lines, 1)]


def _trimmed(cell: str) -> str:
    return unicodedata.normalize("NFC", cell.strip())


def write_csv(
    path: str | Path, header: Sequence[str], rows: Iterable[Sequence[object]], delimiter: str = ","
) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    with nullcontext(sys.stdout) if path == "-" else atomic_write(path) as stream:
        writer = csv.writer(stream, delimiter=delimiter, lineterminator="\n")
        writer.writerow(map(_as_text, header))
        writer.writerows(map(_as_text, row) for row in rows)


def write_tsv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    write_csv(path, header, rows, "\t")


def read_sheet(path: str | Path) -> tuple[list[str], list[list[str]]]:
    """The header and rows of a file that `write_csv` or `write_tsv` wrote."""
    with open_input(str(path)) as stream:
        lines = [line + "\n" for _, line in decode_lines(stream, str(path), blanks=True)]
    try:
        rows = [
            row for row in csv.reader(lines, delimiter="," if str(path).endswith(".csv") else "\t") if row
        ]
    except csv.Error as error:
        raise InputError(f"{path}: {error}") from None
    if not rows:
        raise InputError(f"{path}: has no header")
    header, *rows = ([c[1:] if c[:1] == "'" and _FORMULA.match(c) else c for c in row] for row in rows)
    return header, rows


def safe_file_name(key: str) -> str:
    """A name for an id's file that stays inside its folder. Different ids get different names."""
    name = re.sub(r'[\x00-\x1f%/\\:*?"<>|]|^\.', lambda found: f"%{ord(found[0]):02X}", key)
    if len(name.encode()) > 200:
        return (
            name.encode()[:160].decode(errors="ignore") + "%" + hashlib.sha256(key.encode()).hexdigest()[:16]
        )
    return name


def _as_text(cell: object) -> object:
    return (
        "'" + cell if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell
    )
