"""Any stretch of a corpus's sound, quickly, however long its recording is."""

import io
import tempfile
import threading
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from PIL import Image

from phonemark.arrays import Array
from phonemark.errors import InputError
from phonemark.evaluate.utterance import spectrogram
from phonemark.io.audio import FULL_SCALE, Audio, Mixer, audio_header, open_sound, pieces
from phonemark.io.datadir import DataDir

_SEEKABLE = {"WAV", "WAVEX", "FLAC", "AIFF", "W64", "RF64", "CAF"}  # in others, a seek may miss its sample
_RECORDINGS_AT_HAND = 16


class _Recording(NamedTuple):
    rate: int
    decoded: Array | None  # samples × channels, as 16-bit integers on disk; None if the file itself serves


class Sounds:
    """Sound is asked for by utterance, so only the data dir's own recordings are ever opened."""

    def __init__(self, data: DataDir) -> None:
        self._data = data
        self._opened = lru_cache(_RECORDINGS_AT_HAND)(_opened)
        self._opening = threading.Lock()  # so that a long recording is not decoded twice at once

    def audio(self, key: str, start: float, end: float) -> Audio:
        """Between two times in the utterance's recording, from its own channel."""
        source = self._data.source(key)
        with self._opening:
            rate, decoded = self._opened(source)
        first = round(start * rate)
        last = round(end * rate)
        if decoded is not None:
            frames = decoded[first:last].astype(np.float32)
        else:
            try:
                frames = (
                    FULL_SCALE
                    * soundfile.read(source, start=first, stop=last, dtype="float32", always_2d=True)[0]
                )
            except soundfile.LibsndfileError as error:
                raise InputError(f"{source}: cannot be read: {error.error_string}") from None
        channel = self._data.channels.get(key)
        if not len(frames) or (channel or 0) >= frames.shape[1]:
            raise InputError(f"{source}: has no such sound at {start:.3f} s; has it changed?")
        return Audio(Mixer(source).mix(frames) if channel is None else frames[:, channel], rate)


def _opened(source: str) -> _Recording:
    with suppress(soundfile.LibsndfileError, TypeError):
        if Path(source).is_file():
            info = soundfile.info(source)
            if info.format in _SEEKABLE and info.duration == audio_header(source)[1]:
                return _Recording(info.samplerate, None)
    sound = open_sound(source)
    with tempfile.TemporaryFile() as file:  # it has no name, so not even a kill leaves it behind
        for frames in pieces(sound):
            file.write(_as_integers(frames).tobytes())
        if not file.tell():
            raise InputError(f"{source}: holds no sound")
        file.flush()
        return _Recording(sound.rate, np.memmap(file, np.int16, "r").reshape(-1, sound.channels))


def wav_file(audio: Audio) -> bytes:
    stream = io.BytesIO()
    soundfile.write(stream, _as_integers(audio.samples), audio.rate, format="WAV")
    return stream.getvalue()


def waveform(audio: Audio, columns: int) -> dict[str, list[int]]:
    """The lowest and the highest sample in each column of a picture."""
    firsts = np.arange(columns) * len(audio.samples) // columns
    samples = _as_integers(audio.samples)
    return {
        "low": np.minimum.reduceat(samples, firsts).tolist(),
        "high": np.maximum.reduceat(samples, firsts).tolist(),
    }


def spectrogram_file(audio: Audio, columns: int) -> bytes:
    stream = io.BytesIO()
    lightness = 255 * (1 - spectrogram(audio, columns))
    Image.fromarray(lightness.astype(np.uint8)).save(stream, "PNG", compress_level=1)
    return stream.getvalue()


def _as_integers(samples: Array) -> Array:
    return np.clip(samples, -FULL_SCALE, FULL_SCALE - 1).astype(np.int16)
