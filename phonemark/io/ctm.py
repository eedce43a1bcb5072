"""CTM files: lines of "utterance channel start duration label [confidence]", in seconds."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from phonemark.errors import InputError
from phonemark.io.streams import open_output
from phonemark.io.text import read_lines, tokens


class Interval(NamedTuple):
    start: float
    end: float
    label: str
    confidence: float | None = None


def read_ctm(path: str | Path) -> dict[str, list[Interval]]:
    """Each utterance's intervals in the order of time."""
    found: dict[str, list[Interval]] = {}
    for number, line in read_lines(path):
        if line.startswith(";;"):
            continue
        try:
            key, _, start, duration, label, *others = tokens(line)
            confidence = float(others[0]) if others and others[0] != "NA" else None
            if not (0 <= float(start) < math.inf and 0 <= float(duration) < math.inf):
                raise ValueError
        except ValueError:
            raise InputError(
                f"{path}:{number}: expected 'utterance 1 start duration label', with times in seconds "
                f"and decimal points, found '{line[:80]}'"
            ) from None
        end = round(float(start) + float(duration), 7)
        found.setdefault(key, []).append(Interval(float(start), end, label, confidence))
    return {key: sorted(intervals, key=lambda each: each[:2]) for key, intervals in found.items()}


def write_ctm(path: str | Path, intervals: Mapping[str, Sequence[Interval]]) -> None:
    """To the millisecond. The ends are rounded, not the durations, so that neighbours still meet."""
    with open_output(str(path)) as stream:
        for key in sorted(intervals):
            for start, end, label, confidence in intervals[key]:
                times = f"{round(start, 3):.3f} {round(end, 3) - round(start, 3):.3f}"
                stream.write(
                    f"{key} 1 {times} {label}{'' if confidence is None else f' {confidence:.2f}'}\n".encode()
                )
