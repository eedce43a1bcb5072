"""Praat's TextGrids: read in the long, short, chronological and binary forms, written in the long."""

import io
import logging
import math
import re
import struct
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.io.ctm import Interval
from phonemark.io.limits import TRANSCRIPT, check_size, read_all_lines

log = logging.getLogger(__name__)
# Praat reads only the quoted strings and the free-standing numbers; the rest is commentary.
_VALUE = re.compile(r'"((?:[^"]|"")*+)"|![^\n]*|\[[^\]\n]{0,20}\]|(?<![^\s=])([-+]?\.?[0-9][^\s"]*)')
_NUMBER = re.compile(r"[-+]?[0-9]{0,15}(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?")
_BINARY = b"ooBinaryFile\x08TextGrid"


class _TextValues:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._values = list(self._scan("\n".join(read_all_lines(path, TRANSCRIPT))))[::-1]

    def has_more(self) -> bool:
        return bool(self._values)

    def text(self) -> str:
        return self._take(str, "quoted text")

    def number(self) -> float:
        return self._take(float, "a number with a decimal point")

    def count(self) -> int:
        return int(self.number())

    class_name = text

    def _take(self, kind: type, wanted: str) -> Any:
        if not self._values:
            raise InputError(f"{self.path}: the TextGrid is cut short")
        line, value = self._values.pop()
        if not isinstance(value, kind):
            raise InputError(f"{self.path}:{line}: expected {wanted}")
        return value

    @staticmethod
    def _scan(content: str) -> Iterator[tuple[int, str | float | None]]:
        line = 1
        at = 0
        for found in _VALUE.finditer(content):
            line += content.count("\n", at, found.start())
            at = found.start()
            if found[1] is not None:
                yield line, found[1].replace('""', '"')
            elif found[2]:
                yield line, float(found[2]) if _NUMBER.fullmatch(found[2]) else None


class _BinaryValues:
    """Numbers are big-endian. A text follows its length; one in UTF-16 has 0xFFFF before that."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._stream = io.BytesIO(path.read_bytes()[len(_BINARY) :])

    def text(self) -> str:
        if (length := self._unpack("H")) != 0xFFFF:
            return self._unpack(f"{length}s").decode("latin-1")
        units = b""
        for _ in range(self._unpack("H")):
            unit = self._unpack("2s")
            units += unit + self._unpack("2s") if 0xD8 <= unit[0] <= 0xDB else unit
        return unicodedata.normalize("NFC", units.decode("utf-16-be", "replace"))

    def number(self) -> float:
        if not math.isfinite(number := self._unpack("d")):
            raise InputError(f"{self.path}: holds a time that is not a number")
        return number

    def count(self) -> int:
        return self._unpack("i")

    def class_name(self) -> str:
        return self._unpack(f"{self._unpack('B')}s").decode("latin-1")

    def skip_flag(self) -> None:
        self._unpack("B")

    def _unpack(self, form: str) -> Any:
        try:
            return struct.unpack(f">{form}", self._stream.read(struct.calcsize(f">{form}")))[0]
        except struct.error:
            raise InputError(f"{self.path}: the TextGrid is cut short") from None


_Values = _TextValues | _BinaryValues


def read_textgrid(path: str | Path) -> dict[str, list[Interval]]:
    """The labelled intervals of each tier. A point is an interval with no length.

    The second tier to be called "a" is given as "a (2)".
    """
    values, is_chronological = _opened(Path(path))
    tiers: dict[str, list[Interval]] = {}
    are_points = {}
    for _ in range(values.count()):
        kind = values.class_name()
        name = written_name = values.text().strip()
        copies = 1
        while name in tiers:
            copies += 1
            name = f"{written_name} ({copies})"
        _skip_domain(values)
        are_points[name] = kind != "IntervalTier"
        size = 0 if is_chronological else values.count()
        tiers[name] = [_interval(values, name, are_points[name]) for _ in range(size)]

    names = dict(enumerate(tiers, 1))
    while isinstance(values, _TextValues) and values.has_more():
        if not is_chronological:
            log.warning("%s: holds more tiers or intervals than it declares; the rest are not read", path)
            break
        if (number := values.count()) not in names:
            raise InputError(f"{path}: has an interval in tier {number}, but no such tier")
        tiers[names[number]].append(_interval(values, names[number], are_points[names[number]]))
    return {name: [each for each in intervals if each.label] for name, intervals in tiers.items()}


def write_textgrid(
    path: str | Path,
    duration: float,
    tiers: Mapping[str, Sequence[Interval]],
    points: Mapping[str, Sequence[Interval]] | None = None,
) -> None:
    """Tiers cover the whole duration, gaps as empty intervals. A point stands at its interval's start."""
    from praatio.utilities.textgrid_io import getTextgridAsStr

    described: list[tuple[str, str, list[Any]]] = []
    for name, intervals in tiers.items():
        entries, reached = [], 0.0
        for start, end, label, _ in sorted(intervals, key=lambda each: each[:2]):
            start, end = max(round(float(start), 6), reached), min(round(float(end), 6), duration)
            if end > start:
                reached = duration if duration - end < 1e-6 else end
                entries.append((start, reached, label))
        described.append(("IntervalTier", name, entries))
    for name, marks in (points or {}).items():
        described.append(
            ("TextTier", name, [(min(round(float(m.start), 6), duration), m.label) for m in marks])
        )
    span = {"xmin": 0.0, "xmax": duration}
    grid = span | {"tiers": [{"class": c, "name": n, "entries": e} | span for c, n, e in described]}
    with atomic_write(path) as stream:
        stream.write(getTextgridAsStr(grid, "long_textgrid", includeBlankSpaces=True))


def _opened(path: Path) -> tuple[_Values, bool]:
    """The values from the number of tiers on, and whether the intervals of all tiers come in one list."""
    check_size(path, TRANSCRIPT)
    with open(path, "rb") as stream:
        is_binary = stream.read(len(_BINARY)) == _BINARY
    if is_binary:
        binary = _BinaryValues(path)
        _skip_domain(binary)
        binary.skip_flag()
        return binary, False
    values = _TextValues(path)
    form = values.text()
    is_chronological = form.startswith("Praat chronological TextGrid")
    if not is_chronological and not (form.startswith("ooTextFile") and values.text() == "TextGrid"):
        raise InputError(f"{path}: is not a TextGrid; in Praat, select the TextGrid alone and save it")
    _skip_domain(values)
    return values, is_chronological


def _skip_domain(values: _Values) -> None:
    values.number()
    values.number()


def _interval(values: _Values, tier: str, is_point: bool) -> Interval:
    start = values.number()
    end = start if is_point else values.number()
    if end < start:
        raise InputError(f"{values.path}: in tier '{tier}', the interval at {start} s ends before it starts")
    return Interval(start, end, values.text().strip())
