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
    """Each utterance's intervals in the order of time.

    Channels never merge: an id that has several gives a key for each, "id channel".
    """
    return {
        key if len(channels) == 1 else f"{key} {channel}": intervals
        for key, channels in read_ctm_channels(path).items()
        for channel, intervals in channels.items()
    }


def read_ctm_channels(path: str | Path) -> dict[str, dict[str, list[Interval]]]:
    """The intervals by id and then by channel, in the order of time."""
    found: dict[str, dict[str, list[Interval]]] = {}
    for number, line in read_lines(path):
        if line.startswith(";;"):
            continue
        try:
            key, channel, start, duration, label, *others = tokens(line)
            confidence = float(others[0]) if others and others[0] != "NA" else None
            if not (0 <= float(start) < math.inf and 0 <= float(duration) < math.inf):
                raise ValueError
        except ValueError:
            raise InputError(
                f"{path}:{number}: expected 'utterance 1 start duration label', with times in seconds "
                f"and decimal points, found '{line[:80]}'"
            ) from None
        end = round(float(start) + float(duration), 7)
        interval = Interval(float(start), end, label, confidence)
        found.setdefault(key, {}).setdefault(channel, []).append(interval)
    for channels in found.values():
        for intervals in channels.values():
            intervals.sort(key=lambda each: each[:2])
    return found


def write_ctm(path: str | Path, intervals: Mapping[str, Sequence[Interval]]) -> None:
    """A key is an id, on channel 1, or "id channel".

    Times are to the millisecond. The ends are rounded, not the durations, so that neighbours still meet.
    """
    with open_output(str(path)) as stream:
        for key in sorted(intervals):
            where = key if " " in key else f"{key} 1"
            for start, end, label, confidence in intervals[key]:
                times = f"{round(start, 3):.3f} {round(end, 3) - round(start, 3):.3f}"
                score = "" if confidence is None else f" {confidence:.2f}"
                field = "_".join(label.split())  # a label like [door slams] must stay one field
                stream.write(f"{where} {times} {field}{score}\n".encode())


def channel_number(label: str) -> int | None:
    """From the channel of a CTM or STM line, 1 or A, 2 or B and so on, to one that is counted from 0."""
    for labels in "12345678", "ABCDEFGH":
        if len(label) == 1 and label.upper() in labels:
            return labels.index(label.upper())
    return None
