"""The cells of an xlsx workbook, as text."""

import datetime
import logging
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from phonemark.errors import InputError
from phonemark.io.limits import WORKBOOK, check_size

log = logging.getLogger(__name__)
_MOST_CELLS = 5_000_000  # with the empty ones before the last: a tiny file can put one very far out


def read_workbook(path: Path) -> list[list[str]]:
    """The rows of the first visible worksheet that has any, empty rows too. Other worksheets are named."""
    check_size(path, WORKBOOK)
    try:
        with zipfile.ZipFile(path) as archive:  # which never unpacks more than a member declares
            WORKBOOK.check(path, sum(member.file_size for member in archive.infolist()))
        title, rows = _first_worksheet(path)
        if any(cell.startswith("=") for row in rows for cell in row):
            rows = _with_results(path, title, rows)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part happens to raise
        cause = " ".join(str(error.__cause__ or error).split())[:120]
        raise InputError(f"{path}: cannot be read as an xlsx workbook ({cause}); save it as CSV") from None
    return rows


def _first_worksheet(path: Path) -> tuple[str, list[list[str]]]:
    filled = (
        (title, rows) for title, rows in _worksheets(path, formulas=True) if any(any(row) for row in rows)
    )
    title, rows = next(filled, ("", []))
    if others := [other for other, _ in filled]:
        log.warning("%s: only the worksheet '%s' is read, not %s", path, title, ", ".join(others))
    return title, rows


def _with_results(path: Path, title: str, formulas: list[list[str]]) -> list[list[str]]:
    """A formula counts as the result that the spreadsheet program saved with it."""
    results = next(rows for name, rows in _worksheets(path, formulas=False) if name == title)
    for number, (written, saved) in enumerate(zip(formulas, results, strict=True), 1):
        for formula, result in zip(written, saved, strict=True):
            if formula and not result:
                log.warning("%s:%d: the formula %s has no saved result", path, number, formula[:40])
    return results


def _worksheets(path: Path, formulas: bool) -> Iterator[tuple[str, list[list[str]]]]:
    import openpyxl  # which parses through defusedxml, so that no entity is expanded

    cells = characters = 0
    with open(path, "rb") as stream, warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(stream, read_only=True, data_only=not formulas, keep_links=False)
        for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
            sheet.reset_dimensions()  # some programs declare too few rows
            rows = []
            for values in sheet.iter_rows(values_only=True):
                cells += len(values) + 1
                if cells > _MOST_CELLS:
                    raise InputError(f"{path}: has over {_MOST_CELLS:,} cells; save it as CSV")
                rows.append([_shown(value) for value in values])
                characters += sum(map(len, rows[-1]))  # cells may share one long string
                WORKBOOK.check(path, characters)
            yield sheet.title, rows


def _shown(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():.15g}"
    return f"{value:.15g}" if isinstance(value, float) else str(value)
