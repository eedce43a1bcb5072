"""Noticing speech that has come through a telephone or a radio, though its files have a higher rate.

Such speech is usually noisy, and its channel differs from one recording to the next.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from phonemark.errors import InputError
from phonemark.io.audio import Audio
from phonemark.io.datadir import DataDir

_DEPTH = 50.0  # dB below the strongest band, at which a band counts as empty
_BAND_HERTZ = 250
_NARROW = 5000.0  # Hz
_SAMPLE = 200  # utterances
_SHORTEST = 0.1  # seconds


def bandwidth(audio: Audio) -> float:
    """The top of the highest band that is not empty, in Hz."""
    size = 4 * round(audio.rate / _BAND_HERTZ)
    frames = audio.samples[: len(audio.samples) // size * size].reshape(-1, size)
    power = np.square(np.abs(np.fft.rfft(frames * np.hanning(size)))).sum(axis=0)[1:]
    bands = power[: len(power) // 4 * 4].reshape(-1, 4).sum(axis=1)
    heard = np.flatnonzero(bands >= bands.max() * 10 ** (-_DEPTH / 10))
    return float(heard[-1] + 1) * 4 * audio.rate / size


def narrow_share(recordings: Iterable[Audio]) -> float:
    """The share of the speech that has a narrow band though its rate allows a much wider one."""
    seconds = narrow = 0.0
    for audio in recordings:
        seconds += audio.duration
        narrow += audio.duration * (bandwidth(audio) <= min(_NARROW, 0.75 * audio.rate / 2))
    return narrow / seconds if seconds else 0.0


def sample_of(data: DataDir) -> Iterator[Audio]:
    """Evenly spaced utterances. Whatever computes their features reports those that cannot be read."""
    for key in data.utterances[:: 1 + len(data.utterances) // _SAMPLE]:
        with suppress(InputError):
            if (audio := data.audio(key)).duration > _SHORTEST:
                yield audio
