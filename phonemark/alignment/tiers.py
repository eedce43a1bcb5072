"""A timing as the labelled intervals that people read."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from phonemark.alignment.timing import Timing
from phonemark.io.ctm import Interval
from phonemark.lang.letters import Letters
from phonemark.lang.lexicon import SILENCE, Lexicon
from phonemark.lang.symbols import SILENCE_ID
from phonemark.search.segmentation import lists_phones


@dataclass
class Tiers:
    utterance: Interval  # labelled with the transcript
    words: list[Interval]
    phones: list[Interval]  # with the pauses, so that they cover the utterance
    points: list[Interval]  # one for each phone that is not a pause
    owners: list[str]  # the word of each phone, or ""


def tiers_of(timing: Timing, lexicon: Lexicon, words: Sequence[str], start: float, end: float) -> Tiers:
    """For an utterance that lies from `start` to `end` in its recording."""
    # Letters drop capitals and apostrophes, which the user of a phone string wants back.
    keeps_spelling = isinstance(lexicon.speller, Letters) and lists_phones(lexicon)
    sizes = np.bincount(timing.words[timing.words >= 0], minlength=len(words))
    edges = np.minimum(start + timing.edges, end)
    edges[0], edges[-1] = start, end
    empty = np.diff(timing.edges) < 0.002
    edges[1] = start if empty[0] else edges[1]
    edges[-2] = end if empty[-1] else edges[-2]

    phones: list[Interval] = []
    points, positions = [], list[int]()
    columns: list[Any] = [
        timing.phones,
        timing.words,
        edges[:-1],
        edges[1:],
        start + timing.points,
        timing.confidences,
    ]
    for phone, position, begins, ends, point, confidence in zip(
        *(each.tolist() for each in columns), strict=True
    ):
        spelled = keeps_spelling and phone != SILENCE_ID and position >= 0 and sizes[position] == 1
        label = words[position] if spelled else lexicon.phones[phone]
        if phone != SILENCE_ID:
            inside = min(max(point, begins + (ends - begins) / 10), ends - (ends - begins) / 10)
            points.append(Interval(inside, inside, label))
        if phones and label == phones[-1].label == SILENCE and position == positions[-1]:
            phones[-1] = phones[-1]._replace(end=ends)
        elif ends > begins:
            phones.append(Interval(begins, ends, label, confidence))
            positions.append(position)
    runs = groupby(zip(positions, phones, strict=True), key=lambda pair: pair[0])
    timed = [_joined([phone for _, phone in run], words[position]) for position, run in runs if position >= 0]
    utterance = Interval(start, end, " ".join(words), _joined(timed, "").confidence)
    return Tiers(utterance, timed, phones, points, [words[at] if at >= 0 else "" for at in positions])


def _joined(parts: list[Interval], label: str) -> Interval:
    """Its confidence is the geometric mean over time, which is exp(−k × mean misfit) again."""
    lengths = [part.end - part.start for part in parts]
    logs = np.log([max(part.confidence or 0.0, 1e-30) for part in parts])
    return Interval(parts[0].start, parts[-1].end, label, float(np.exp(np.dot(logs, lengths) / sum(lengths))))
