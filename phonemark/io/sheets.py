"""Tables for spreadsheets: CSV and TSV with a header."""

import csv
import hashlib
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.io.streams import open_input
from phonemark.io.text import decode_lines

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"[-+]?[0-9]*\.?[0-9]+(e[-+]?[0-9]+)?")


def write_csv(
    path: str | Path, header: Sequence[str], rows: Iterable[Sequence[object]], delimiter: str = ","
) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    with atomic_write(path) as stream:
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
