"""Finding speech: first the bursts of sound that stand out from the background, then those of a voice."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.fft import dct
from scipy.ndimage import grey_opening, maximum_filter1d, uniform_filter1d

from phonemark.arrays import Array, Floats
from phonemark.recordings.sketch import STEP, Sketch
from phonemark.recordings.smoothing import best_labels

_DECIBEL = np.log(10) / 10
_VOICE_BANDS = slice(1, 24)  # about 150 to 3,700 Hz, which a telephone has too
_BACKGROUND_FRAMES = 150  # a sound that holds for so long is background
_ABOVE_BACKGROUND = 6 * _DECIBEL
_PEAK_FRAMES = 150
_BELOW_PEAK = 32 * _DECIBEL
_LEAST_PAUSE = 10  # frames; a shorter one may be the closure of a stop
_SHORTEST_BURST = 4
_LONGEST_BURST = 125

_PATTERN_FRAMES = 100
_SHORTEST_BEAT = 13
_LONGEST_BAR = 250
_MOST_REPETITION = 0.6  # so that a word which is said again and again can still count as speech

# A logistic regression on `traits`; tests/benchmarks/speech_and_music.py fits it.
TRAIT_WEIGHTS = np.array([55.3, -2.1, 5.4, -19.3, -2.4])
_MOST_LOG_ODDS = 4.0
_CHANGE_COST = 4.0  # in log odds × seconds, where there is no pause


class Burst(NamedTuple):
    """A stretch of sound with no pause, or a few seconds of a longer one."""

    start: int  # in frames
    end: int


class Loudness(NamedTuple):
    """Each has a value for each frame."""

    level: Floats  # the log energy, once each band's background is made 1
    is_sounding: Array

    @classmethod
    def of(cls, sketch: Sketch) -> "Loudness":
        bands = sketch.bands[:, _VOICE_BANDS]
        background = grey_opening(uniform_filter1d(bands, 7, axis=0), (_BACKGROUND_FRAMES, 1))
        level = np.log(np.exp(bands - background).mean(axis=1))
        peak = maximum_filter1d(level, _PEAK_FRAMES)
        return cls(level, level > np.maximum(_ABOVE_BACKGROUND, peak - _BELOW_PEAK))


def find_bursts(loudness: Loudness) -> list[Burst]:
    sounding = np.flatnonzero(loudness.is_sounding)
    runs = np.split(sounding, 1 + np.flatnonzero(np.diff(sounding) > _LEAST_PAUSE))
    smooth = uniform_filter1d(loudness.level, 5)
    long_enough = (Burst(int(run[0]), int(run[-1]) + 1) for run in runs if len(run) >= _SHORTEST_BURST)
    return [part for burst in long_enough for part in _divided(burst, smooth)]


def spoken(bursts: list[Burst], sketch: Sketch) -> list[Burst]:
    """Those that are speech. A doubtful one goes with its neighbours, the more so the nearer they are."""
    if not bursts:
        return []
    log_odds = np.clip(traits(bursts, sketch) @ TRAIT_WEIGHTS, -_MOST_LOG_ODDS, _MOST_LOG_ODDS)
    evidence = log_odds * [STEP * (burst.end - burst.start) for burst in bursts]
    scores = np.column_stack([np.zeros(len(bursts)), evidence])
    is_speech = best_labels(scores, _CHANGE_COST * np.exp(-pauses_between(bursts)))
    return [burst for burst, chosen in zip(bursts, is_speech, strict=True) if chosen]


def traits(bursts: list[Burst], sketch: Sketch) -> Floats:
    """A row for each burst: its glide, steadiness, change of timbre and repetition, and a 1."""
    bands = sketch.bands[:, _VOICE_BANDS]
    changes = uniform_filter1d(bands, 3, axis=0) - uniform_filter1d(bands, 15, axis=0)  # at 2 to 8 Hz or so
    timbre = np.linalg.norm(dct(changes, norm="ortho")[:, 1:5], axis=1)
    directions = changes / (np.linalg.norm(changes, axis=1, keepdims=True) + 1e-3)
    return np.array(
        [
            [
                np.sqrt(sketch.glide[start:end].mean()),
                sketch.steadiness[start:end].mean(),
                np.log1p(timbre[start:end].mean()),
                min(_repetition(directions, (start + end) // 2), _MOST_REPETITION),
                1.0,
            ]
            for start, end in bursts
        ]
    )


def pauses_between(bursts: list[Burst]) -> Floats:
    """In seconds."""
    return STEP * np.array(
        [later.start - earlier.end for earlier, later in zip(bursts, bursts[1:], strict=False)]
    )


def _divided(burst: Burst, level: Floats) -> Iterator[Burst]:
    """Cut where it is quietest."""
    start, end = burst
    least = _LONGEST_BURST // 5
    while end - start > _LONGEST_BURST:
        cut = start + least + int(level[start + least : min(start + _LONGEST_BURST, end - least)].argmin())
        yield Burst(start, cut)
        start = cut
    yield Burst(start, end)


def _repetition(directions: Floats, middle: int) -> float:
    """How closely the two seconds round a frame come again nearby. Music repeats, and speech hardly."""
    start = max(middle - _PATTERN_FRAMES // 2, 0)
    pattern = directions[start : start + _PATTERN_FRAMES]
    first = max(start - _LONGEST_BAR, 0)
    nearby = directions[first : start + _PATTERN_FRAMES + _LONGEST_BAR]
    windows = np.lib.stride_tricks.sliding_window_view(nearby, len(pattern), axis=0)
    likeness = np.einsum("lbt,tb->l", windows, pattern) / len(pattern)
    lags = np.arange(len(likeness)) + first - start
    return float(likeness[np.abs(lags) >= _SHORTEST_BEAT].max(initial=0))
