"""Paths as intervals in seconds."""

from phonemark.features.frontend import FrontEnd
from phonemark.io.ctm import Interval
from phonemark.search.alignment import Hypothesis
from phonemark.search.clock import Clock


def word_intervals(path: Hypothesis, words: list[str], front_end: FrontEnd | None) -> list[Interval]:
    """An interval for each of the path's words, which are given as they are spelled."""
    frames = path.alignment.boundaries[path.word_phones]
    times = Clock(front_end).time(frames)
    return [Interval(start, end, word) for (start, end), word in zip(times.tolist(), words, strict=True)]
