"""Paths as intervals in seconds."""

from phonemark.features.frontend import FrontEnd
from phonemark.io.ctm import Interval
from phonemark.search.alignment import Path

_ASSUMED_SHIFT = 0.01  # for ready-made features that do not say


def word_intervals(path: Path, words: list[str], front_end: FrontEnd | None) -> list[Interval]:
    """An interval for each of the path's words, which are given as they are spelled."""
    frames = path.alignment.boundaries[path.word_phones]
    times = front_end.boundary_time(frames) if front_end else frames * _ASSUMED_SHIFT
    return [Interval(start, end, word) for (start, end), word in zip(times.tolist(), words, strict=True)]
