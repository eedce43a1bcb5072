"""Text files as people save them. Every reader of text starts here."""

import codecs
import gzip
import io
import os
import unicodedata
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from phonemark.errors import InputError

ENCODING_VARIABLE = "PHONEMARK_ENCODING"  # what --encoding sets, so that it reaches every job
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_lines(path: str | Path, compose: bool = True) -> Iterator[tuple[int, str]]:
    """The numbered lines that are not blank, trimmed. Unless they name files, `compose` them to NFC."""
    try:
        with open(path, "rb") as stream:
            yield from decode_lines(stream, str(path), compose)
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{path}: {error.strerror}") from None


def decode_lines(
    stream: Any, name: str, compose: bool = True, blanks: bool = False
) -> Iterator[tuple[int, str]]:
    """The lines of a buffered binary stream: gzipped or not, in any Unicode encoding, with any line ends."""
    number = 0
    try:
        if stream.peek(2)[:2] == b"\x1f\x8b":
            stream = gzip.GzipFile(fileobj=stream)
        encoding = _encoding(stream.peek(256)[:256])
        text: IO[str] = io.TextIOWrapper(
            stream, encoding, "surrogateescape" if encoding == "utf-8" else "strict"
        )
        for number, line in enumerate(text, 1):
            if not line.isascii():
                line = _recoded(line, f"{name}:{number}").replace("\ufeff", "")
                line = unicodedata.normalize("NFC", line) if compose else line
            if "\0" in line:
                raise InputError(f"{name}:{number}: holds binary data where text is expected")
            if blanks:
                yield number, line.rstrip("\n")
            elif line := line.strip().rstrip("\x1a"):
                yield number, line
    except (UnicodeError, EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{name}:{number + 1}: the file is cut short or damaged ({error})") from None


def tokens(line: str) -> list[str]:
    """The one tokeniser: any Unicode white space parts words."""
    return line.split()


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) * 8 <= max(even, odd):  # UTF-16 with no mark
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _recoded(line: str, where: str) -> str:
    """A line that is not UTF-8 is read in the encoding that the user named, and never guessed at."""
    try:
        line.encode()
        return line
    except UnicodeEncodeError as error:
        raw, byte = line.encode(errors="surrogateescape"), ord(line[error.start]) & 0xFF
    if not (encoding := os.environ.get(ENCODING_VARIABLE)):
        raise InputError(
            f"{where}: byte 0x{byte:02X} is not UTF-8; save the file as UTF-8, or name its encoding, "
            "as in --encoding=cp1252"
        )
    try:
        return raw.decode(encoding)
    except (LookupError, UnicodeError) as error:
        raise InputError(f"{where}: cannot be read with --encoding={encoding}: {error}") from None
