"""Cutting a recording with no transcript into utterances, each of one speaker."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.recordings.recording import Recording
from phonemark.recordings.sketch import STEP, Sketch
from phonemark.recordings.speakers import find_speakers
from phonemark.recordings.speech import Burst, Loudness, find_bursts, pauses_between, spoken

# All in seconds.
_ENDING_PAUSE = 0.9
_LONGEST_UTTERANCE = 25.0
_MARGIN = 0.3  # of quiet, kept on each side
_TOO_SHORT_TO_JUDGE = 1.5
_LONGEST_CLIP = 40.0
_LONGEST_PAUSE_IN_CLIP = 3.0
_MOST_NOISE_IN_CLIP = 1.0


class Stretch(NamedTuple):
    """Where an utterance lies, in seconds."""

    start: float
    end: float
    speaker: str


def find_utterances(recording: Recording, speakers: int | None = None) -> tuple[list[Stretch], float]:
    """The utterances in order, and the duration. A clip that holds one speaker and little else stays whole.

    `speakers` is how many there are, if that is known.
    """
    if speakers is not None and speakers < 1:
        raise InputError(f"the number of speakers must be at least 1, not {speakers}")
    sketch = Sketch.of(recording)
    whole = [Stretch(0.0, sketch.duration, speaker_name(0))]
    if sketch.duration < _TOO_SHORT_TO_JUDGE:
        return whole, sketch.duration
    loudness = Loudness.of(sketch)
    sounds = find_bursts(loudness)
    bursts = spoken(sounds, sketch)
    if not bursts:
        return [], sketch.duration
    labels = find_speakers(bursts, sketch, loudness, speakers)
    if not labels.any() and _is_clip(sounds, bursts, sketch.duration):
        return whole, sketch.duration

    pauses = pauses_between(bursts)
    breaks = 1 + np.flatnonzero((pauses >= _ENDING_PAUSE) | (np.diff(labels) != 0))
    stretches = []
    for run in np.split(np.arange(len(bursts)), breaks):
        for first, last in _short_runs(int(run[0]), int(run[-1]), bursts, pauses):
            before = pauses[first - 1] / 2 if first else STEP * bursts[first].start
            after = pauses[last] / 2 if last < len(pauses) else sketch.duration - STEP * bursts[last].end
            start = STEP * bursts[first].start - min(before, _MARGIN)
            end = STEP * bursts[last].end + min(after, _MARGIN)
            stretches.append(
                Stretch(round(float(start), 3), round(float(end), 3), speaker_name(labels[first]))
            )
    return stretches, sketch.duration


def speaker_name(number: int) -> str:
    return f"speaker{number + 1}"


def _is_clip(sounds: list[Burst], speech: list[Burst], duration: float) -> bool:
    pauses = [STEP * speech[0].start, *pauses_between(speech), duration - STEP * speech[-1].end]
    noise = STEP * sum(end - start for start, end in set(sounds).difference(speech))
    return (
        duration <= _LONGEST_CLIP and max(pauses) <= _LONGEST_PAUSE_IN_CLIP and noise <= _MOST_NOISE_IN_CLIP
    )


def _short_runs(first: int, last: int, bursts: list[Burst], pauses: Floats) -> Iterator[tuple[int, int]]:
    """The first and last bursts of each part. A cut falls at the longest pause of those that are in reach."""
    while STEP * (bursts[last].end - bursts[first].start) > _LONGEST_UTTERANCE:
        lengths = STEP * (np.array([burst.end for burst in bursts[first:last]]) - bursts[first].start)
        in_reach = (lengths >= _LONGEST_UTTERANCE / 5) & (lengths <= _LONGEST_UTTERANCE)
        cut = first + int(np.where(in_reach, pauses[first:last] + 1e-4 * lengths, -1).argmax())
        yield first, cut
        first = cut + 1
    yield first, last
