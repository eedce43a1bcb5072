"""Finding the speakers of a dialogue who have a channel of their own."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from phonemark.arrays import Floats
from phonemark.io.audio import open_sound, pieces
from phonemark.io.sound import Sound

log = logging.getLogger(__name__)
Span = tuple[float, float]  # start and end in seconds; an end of -1 is the recording's
_STEP = 0.02  # seconds
_LEAST_LEAD = 3.0  # dB by which a speaker's channel stands out from their next best
_MOST_BELOW = 15.0  # dB by which it may be softer than their loudest, as gains differ


def own_channels(source: str | Path, turns: Mapping[str, Sequence[Span]]) -> dict[str, int]:
    """The channel, counted from 0, of each speaker who has one. `turns` says when each speaks.

    A speaker's level in each channel is measured where nobody else speaks. Taking away each channel's
    mean over the speakers removes the microphones' gains, and leaves who is near which.
    """
    if len(turns) < 2 or (sound := open_sound(source)).channels < 2:
        return {}
    energies = _energies(sound)  # steps × channels
    step = round(_STEP * sound.rate) / sound.rate
    speaking = np.zeros((len(turns), len(energies)), bool)
    for row, spans in zip(speaking, turns.values(), strict=True):
        for start, end in spans:
            row[round(start / step) : None if end < 0 else round(end / step)] = True
    alone = speaking & (speaking.sum(axis=0) == 1)
    measured = np.where(alone.sum(axis=1, keepdims=True) * step > 0.3, alone, speaking)
    means = measured @ energies / np.maximum(measured.sum(axis=1, keepdims=True), 1)
    levels = 10 * np.log10(means + 1.0)  # speakers × channels
    nearness = levels - levels.mean(axis=0)

    found = {}
    for speaker, level, near in zip(turns, levels, nearness, strict=True):
        second, best = np.argsort(near)[-2:]
        if near[best] - near[second] >= _LEAST_LEAD and level[best] >= level.max() - _MOST_BELOW:
            found[speaker] = int(best)
    if found:
        listed = ", ".join(f"{speaker} on channel {channel}" for speaker, channel in found.items())
        log.info("%s: has %s", source, listed)
    return found


def _energies(sound: Sound) -> Floats:
    """The variance of each channel in each step."""
    size = round(_STEP * sound.rate)
    rest = np.zeros((0, sound.channels), np.float32)
    parts = [rest]
    for piece in pieces(sound):
        frames = np.concatenate([rest, piece])
        whole = len(frames) // size * size
        parts.append(frames[:whole].reshape(-1, size, sound.channels).var(axis=1))
        rest = frames[whole:]
    return np.concatenate(parts)
