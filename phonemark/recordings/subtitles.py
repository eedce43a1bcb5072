"""Timed words as subtitles, in SubRip's and WebVTT's forms."""

import html
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from phonemark.recordings.transcript import TimedText, Word, text_of

LINE_LENGTH = 42
_LONGEST_CUE = 7.0  # seconds
_SHORTEST_CUE = 1.0  # where the next one leaves room
_BREAKING_PAUSE = 0.6
_BALANCE = 0.25  # seconds of pause that a break in the very middle is worth, against one at an end


class Cue(NamedTuple):
    start: float
    end: float
    lines: list[str]
    speaker: str


def as_srt(timed: TimedText, names_speakers: bool) -> str:
    """A speaker's name is text like any other, at the start of each turn."""
    return "".join(
        f"{number}\n{_times(cue, ',')}\n" + "\n".join(cue.lines) + "\n\n"
        for number, cue in enumerate(cues_of(timed, names_speakers), 1)
    )


def as_vtt(timed: TimedText, names_speakers: bool) -> str:
    """A speaker's name is a voice tag on each cue."""
    blocks = ["WEBVTT"]
    for cue in cues_of(timed):
        voice = f"<v {cue.speaker}>" if names_speakers else ""
        blocks.append(f"{_times(cue, '.')}\n{voice}" + html.escape("\n".join(cue.lines), quote=False))
    return "".join(f"{block}\n\n" for block in blocks)


def cues_of(timed: TimedText, names_speakers: bool = False) -> list[Cue]:
    """No cue spans two utterances or a long pause, or overlaps another."""
    groups: list[list[Word]] = []
    for utterance in timed.utterances:
        first, *rest = utterance
        if names_speakers and (not groups or groups[-1][0].speaker != first.speaker):
            first = first._replace(label=f"{first.speaker}: {first.label}")
        groups += _groups([part for word in (first, *rest) for part in _parts_that_fit(word)])
    limits = [*(words[0].start for words in groups[1:]), timed.duration]
    cues = []
    for words, limit in zip(groups, limits, strict=False):
        end = min(max(words[-1].end, words[0].start + _SHORTEST_CUE), limit)
        cues.append(Cue(words[0].start, end, _lines(words), words[0].speaker))
    return cues


def _groups(words: list[Word]) -> Iterator[list[Word]]:
    """Break at the best pause, and again in each half, until the parts fit."""
    pauses = np.array([later.start - earlier.end for earlier, later in pairwise(words)])
    is_brief = words[-1].end - words[0].start <= _LONGEST_CUE
    if len(words) == 1 or (is_brief and pauses.max() < _BREAKING_PAUSE and _lines(words)):
        yield words
        return
    lengths = np.cumsum([len(word.label) + 1 for word in words])
    balance = 1 - np.abs(2 * lengths[:-1] / lengths[-1] - 1)
    cut = 1 + int(np.argmax(pauses + _BALANCE * balance + (pauses >= _BREAKING_PAUSE)))
    yield from _groups(words[:cut])
    yield from _groups(words[cut:])


def _lines(words: list[Word]) -> list[str]:
    """One line, or the most even two; none if the words do not fit."""
    if len(text := text_of(words)) <= LINE_LENGTH:
        return [text]
    ways = ([text_of(words[:cut]), text_of(words[cut:])] for cut in range(1, len(words)))
    lines = min(ways, key=lambda pair: max(map(len, pair)))
    return lines if max(map(len, lines)) <= LINE_LENGTH else []


def _parts_that_fit(word: Word) -> list[Word]:
    """A word that is longer than a line is shared out over several."""
    count = max(math.ceil(len(word.label) / LINE_LENGTH), 1)
    times = np.linspace(word.start, word.end, count + 1).tolist()
    return [
        word._replace(start=start, end=end, label=word.label[part * LINE_LENGTH :][:LINE_LENGTH])
        for part, (start, end) in enumerate(pairwise(times))
    ]


def _times(cue: Cue, decimal_mark: str) -> str:
    stamps = []
    for time in cue.start, cue.end:
        minutes, milliseconds = divmod(round(1000 * time), 60_000)
        stamps.append(f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}")
    return " --> ".join(stamps).replace(".", decimal_mark)
