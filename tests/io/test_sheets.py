"""Rows of CSV, TSV and xlsx files, and the limits on their size."""

import contextlib
import datetime
import gzip
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phonemark.errors import InputError
from phonemark.io.limits import LISTING, WORKBOOK
from phonemark.io.sheets import read_rows

SHEET_PART = "xl/worksheets/sheet1.xml"


def workbook(path, rows, change=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    if change:
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, content in parts.items():
                archive.writestr(name, change(content) if name == SHEET_PART else content)
    return path


@pytest.mark.parametrize(
    "text",
    [
        '\né,"a, b; c"\n,\nx,y\n',
        '\né;"a, b; c"\n;\nx;y',
        'sep=;\r\n"é";"a, b; c"\r\n\r\n x ; y\r\n',
        "\ne\u0301\ta, b; c\n\nx\ty\n",
        "\né|a, b; c\n\nx|y\n\x1a",
    ],
)
def test_rows_keep_their_line_numbers_whatever_parts_the_cells(tmp_path, text):
    (tmp_path / "a.csv").write_bytes(text.encode("utf-16"))
    assert read_rows(tmp_path / "a.csv").rows == [(2, ["é", "a, b; c"]), (4, ["x", "y"])]


def test_a_workbook_gives_text(tmp_path):
    rows = [["é", 1.0, 0.25], [], [None, datetime.time(0, 1, 2, 500_000), datetime.timedelta(seconds=90)]]
    found = read_rows(workbook(tmp_path / "a.xlsx", rows))
    assert found == ([(1, ["é", "1", "0.25"]), (3, ["", "00:01:02.500000", "90"])], "")


def test_what_a_workbook_holds_besides_is_named(tmp_path, caplog):
    book = openpyxl.Workbook()
    book.active.append(["a", "=1+1"])
    book.create_sheet("More").append(["b"])
    book.save(tmp_path / "a.xlsx")
    assert read_rows(tmp_path / "a.xlsx").rows == [(1, ["a", ""])]
    assert "not More" in caplog.text
    assert "a.xlsx:1: the formula =1+1" in caplog.text


@pytest.mark.parametrize("entity", ['"expanded"', 'SYSTEM "other.txt"'])
def test_a_workbook_expands_no_entity(tmp_path, entity):
    def change(xml):
        return f"<!DOCTYPE worksheet [<!ENTITY e {entity}>]>".encode() + xml.replace(b">7<", b">&e;<")

    with pytest.raises(InputError, match="EntitiesForbidden"):
        read_rows(workbook(tmp_path / "a.xlsx", [[7]], change))


def test_what_is_too_large_is_refused_unread(tmp_path):
    with pytest.raises(InputError, match="over 128 MiB"):
        read_rows(workbook(tmp_path / "a.xlsx", [[7]], lambda xml: xml + b" " * WORKBOOK.size))
    with open(tmp_path / "a.csv", "wb") as stream:
        stream.truncate(LISTING.size + 1)
    with pytest.raises(InputError, match="over 1024 MiB"):
        read_rows(tmp_path / "a.csv")
    (tmp_path / "a.csv").write_bytes(gzip.compress(b"a" * 10_000_000))
    with pytest.raises(InputError, match="unpacks to over"):
        read_rows(tmp_path / "a.csv")


@given(st.integers(0, 999), st.integers(0, 9), st.sampled_from([b"", b"<", b'"', b"-1", b"1e999", b"\0"]))
def test_a_damaged_workbook_gives_rows_or_a_message(tmp_path_factory, place, length, junk):
    def change(xml):
        return xml[: place % len(xml)] + junk + xml[place % len(xml) + length :]

    with contextlib.suppress(InputError):
        rows = read_rows(workbook(tmp_path_factory.getbasetemp() / "a.xlsx", [["a", 1]], change)).rows
        assert all(isinstance(cell, str) for row in rows for cell in row.cells)
