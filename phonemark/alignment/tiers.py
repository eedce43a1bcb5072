"""A timing as the labelled intervals that people read."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from phonemark.alignment.timing import Timing
from phonemark.arrays import Floats
from phonemark.io.ctm import Interval
from phonemark.lang.letters import Letters
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import SILENCE_ID, UNKNOWN_ID
from phonemark.search.segmentation import lists_phones


@dataclass
class Tiers:
    utterance: Interval  # labelled with the transcript
    words: list[Interval]
    phones: list[Interval]  # with the pauses, so that they cover the utterance
    points: list[Interval]  # one for each phone that is not a pause
    owners: list[str]  # the word of each phone, or ""


class _TimedPhone(NamedTuple):
    phone: int
    position: int  # of its word in the transcript, or -1
    interval: Interval
    point: float


_NO_LENGTH = 0.002  # seconds


def tiers_of(timing: Timing, lexicon: Lexicon, words: Sequence[str], start: float, end: float) -> Tiers:
    """For an utterance that lies from `start` to `end` in its recording. Words keep their spelling."""
    written = lexicon.split(words)
    timed = _timed_phones(timing, lexicon, written, start, end)
    word_tier = [
        _joined([each.interval for each in run], written[position])
        for position, run in groupby(timed, key=lambda each: each.position)
        if position >= 0
    ]
    return Tiers(
        utterance=Interval(start, end, " ".join(words), _joined(word_tier, "").confidence),
        words=word_tier,
        phones=[each.interval for each in timed],
        points=[_point(each) for each in timed if each.phone != SILENCE_ID],
        owners=[written[each.position] if each.position >= 0 else "" for each in timed],
    )


def _timed_phones(
    timing: Timing, lexicon: Lexicon, written: list[str], start: float, end: float
) -> list[_TimedPhone]:
    """Pauses in a row are one pause, and the `spn`s of one unknown word are one stretch."""
    # Letters drop capitals and apostrophes, which the user of a phone string wants back.
    keeps_spelling = isinstance(lexicon.speller, Letters) and not lexicon.normalizer and lists_phones(lexicon)
    phones_in_word = np.bincount(timing.words[timing.words >= 0], minlength=len(written))
    edges = _edges(timing, start, end).tolist()
    timed: list[_TimedPhone] = []
    for index, (phone, position) in enumerate(
        zip(timing.phones.tolist(), timing.words.tolist(), strict=True)
    ):
        is_whole_word = phone != SILENCE_ID and position >= 0 and phones_in_word[position] == 1
        label = written[position] if keeps_spelling and is_whole_word else lexicon.phones[phone]
        interval = Interval(edges[index], edges[index + 1], label, float(timing.confidences[index]))
        may_continue = phone == SILENCE_ID or (phone == UNKNOWN_ID and lexicon.normalizer)
        if may_continue and timed and (timed[-1].phone, timed[-1].position) == (phone, position):
            timed[-1] = timed[-1]._replace(interval=timed[-1].interval._replace(end=interval.end))
        elif interval.end > interval.start:
            timed.append(_TimedPhone(phone, position, interval, start + float(timing.points[index])))
    return timed


def _edges(timing: Timing, start: float, end: float) -> Floats:
    """Times in the recording. An outer phone of no length gives way to its neighbour."""
    edges = np.minimum(start + timing.edges, end)
    is_empty = np.diff(timing.edges) < _NO_LENGTH
    edges[: 2 if is_empty[0] else 1] = start
    edges[-2 if is_empty[-1] else -1 :] = end
    return edges


def _point(timed: _TimedPhone) -> Interval:
    """The stable point, kept a tenth of its phone away from the boundaries."""
    start, end, label, _ = timed.interval
    margin = (end - start) / 10
    time = min(max(timed.point, start + margin), end - margin)
    return Interval(time, time, label)


def _joined(parts: list[Interval], label: str) -> Interval:
    """Its confidence is the geometric mean over time, which is exp(−k × mean misfit) again."""
    lengths = [part.end - part.start for part in parts]
    logs = np.log([max(part.confidence or 0.0, 1e-30) for part in parts])
    return Interval(parts[0].start, parts[-1].end, label, float(np.exp(np.dot(logs, lengths) / sum(lengths))))
