"""Praat's TextGrids, in the long and the short text form."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.io.ctm import Interval
from phonemark.io.streams import open_input
from phonemark.io.text import decode_lines

# Praat reads only the quoted strings and the free-standing numbers; the rest is commentary.
_VALUE = re.compile(r'"((?:[^"]|"")*)"|![^\n]*|\[[^\]\n]*\]|(?<![^\s=])([-+]?\.?[0-9][^\s"]*)')


def read_textgrid(path: str | Path) -> dict[str, list[Interval]]:
    """The labelled intervals of each tier. A point is an interval with no length."""
    values = _values(path)

    def take(kind: type) -> Any:
        line, value = next(values, (0, None))
        if not isinstance(value, kind):
            wanted = "a number with a decimal point" if kind is float else "quoted text"
            raise InputError(
                f"{path}:{line}: expected {wanted}" if line else f"{path}: the TextGrid is cut short"
            )
        return value

    if not take(str).startswith("ooTextFile") or take(str) != "TextGrid":
        raise InputError(f"{path}: is not a TextGrid saved as a text file")
    tiers: dict[str, list[Interval]] = {}
    _, _, count = take(float), take(float), take(float)
    for _ in range(int(count)):
        kind, name, _, _, size = take(str), take(str), take(float), take(float), take(float)
        intervals = tiers.setdefault(name.strip(), [])
        for _ in range(int(size)):
            start = take(float)
            end, label = take(float) if kind == "IntervalTier" else start, take(str).strip()
            if end < start:
                raise InputError(f"{path}: in tier '{name}', the interval at {start} s ends before it starts")
            intervals += [Interval(start, end, label)] * bool(label)
    return tiers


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


def _values(path: str | Path) -> Iterator[tuple[int, str | float | None]]:
    with open_input(str(path)) as stream:
        content = "\n".join(line for _, line in decode_lines(stream, str(path), blanks=True))
    line, at = 1, 0
    for found in _VALUE.finditer(content):
        line, at = line + content.count("\n", at, found.start()), found.start()
        if found[1] is not None:
            yield line, found[1].replace('""', '"')
        elif found[2]:
            plain = re.fullmatch(r"[-+]?[0-9]{0,15}\.?[0-9]*([eE][-+]?[0-9]{1,2})?", found[2])
            yield line, float(found[2]) if plain else None
