"""Audio of any format, as one channel at one scale."""

import logging
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.io.sndfile import Unsuited, open_sndfile
from phonemark.io.sound import FULL_SCALE as FULL_SCALE
from phonemark.io.sound import Sound
from phonemark.io.streams import SHELL

log = logging.getLogger(__name__)
MAX_OVERSHOOT = 0.5  # seconds by which a segment may pass its recording's end
RATES = range(1000, 768_001)
_LEAST_TO_COMPARE = 1000  # samples; fewer say little of how channels relate
_CANCELLED = 0.25  # of the energy that the sum of unrelated channels has


@dataclass
class Audio:
    samples: Floats  # float32, at the scale of 16-bit integers
    rate: int

    @property
    def duration(self) -> float:
        return len(self.samples) / self.rate

    def resampled(self, rate: int | None) -> "Audio":
        if not rate or rate == self.rate:
            return self
        import soxr

        return Audio(soxr.resample(self.samples, self.rate, rate), rate)

    def cut(self, start: float, end: float) -> "Audio":
        """The part between two times; an `end` of -1 is the recording's."""
        if start >= self.duration or end > self.duration + MAX_OVERSHOOT:
            raise InputError(
                f"the segment {start:g} to {end:g} lies beyond its {self.duration:.2f} s recording"
            )
        return Audio(
            self.samples[round(start * self.rate) : None if end < 0 else round(end * self.rate)], self.rate
        )


class Mixer:
    """Averages a recording's channels, piece by piece. Those that would cancel are turned over first."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._signs: Floats | None = None

    def mix(self, frames: Floats) -> Floats:
        """From samples × channels to samples."""
        if frames.shape[1] == 1:
            return frames[:, 0]
        if len(frames) >= _LEAST_TO_COMPARE:
            self._check_signs(frames)
        return (frames if self._signs is None else frames * self._signs).mean(axis=1, dtype=np.float32)

    def _check_signs(self, frames: Floats) -> None:
        covariance = np.cov(frames[:: 1 + len(frames) // 50_000].T)
        signs = np.ones(len(covariance)) if self._signs is None else self._signs
        if signs @ covariance @ signs < _CANCELLED * covariance.trace():
            if self._signs is None:
                log.warning("%s: its channels cancel each other, so one is inverted to mix them", self._name)
            energies = covariance.diagonal()
            first_loud = np.argmax(energies >= energies.max() / 10)
            self._signs = np.where(covariance[first_loud] < 0, -1, 1).astype(np.float32)


def read_audio(source: str | Path, rate: int | None = None, channel: int | None = None) -> Audio:
    """From a file, or a wav.scp command: a `str` that ends in |. Without a `channel`, all are mixed."""
    sound = open_sound(source)
    parts = list(mono_pieces(sound, str(source), rate, channel))
    samples = parts[0] if len(parts) == 1 else np.concatenate([np.zeros(0, np.float32), *parts])
    return Audio(samples, rate or sound.rate)


def mono_pieces(sound: Sound, name: str, rate: int | None, channel: int | None) -> Iterator[Floats]:
    """The same piece by piece, so that a long file is never whole in memory."""
    if channel is not None and not 0 <= channel < sound.channels:
        raise InputError(f"{name}: has no channel {channel}; its {sound.channels} are numbered from 0")
    mixer = Mixer(name)
    mono = (mixer.mix(frames) if channel is None else frames[:, channel].copy() for frames in pieces(sound))
    return _resampled(mono, sound.rate, rate) if rate and rate != sound.rate else mono


def audio_header(source: str | Path) -> tuple[int, float]:
    """The sample rate and the duration. A file is decoded only if its header cannot be trusted."""
    sound = open_sound(source)
    return sound.rate, duration_of(sound)


def duration_of(sound: Sound) -> float:
    """This uses up the pieces of a sound that does not know its duration."""
    return sum(map(len, pieces(sound))) / sound.rate if sound.duration is None else sound.duration


def open_sound(source: str | Path) -> Sound:
    content = _output_of(source[:-1]) if isinstance(source, str) and source.endswith("|") else Path(source)
    if isinstance(content, Path) and not content.is_file():
        raise InputError(f"{source}: no such file")
    try:
        sound = open_sndfile(content, str(source))
    except PermissionError as error:
        raise InputError(f"{source}: {error.strerror}") from None
    except Unsuited as cause:
        from phonemark.io.media import open_media  # loads FFmpeg, which most corpora never need

        if (media := open_media(content, str(source))) is None:
            raise InputError(
                f"{source}: cannot be read as audio: {cause} Convert it to WAV or FLAC"
            ) from None
        sound = media
    if sound.rate not in RATES:
        raise InputError(f"{source}: claims {sound.rate} samples a second; its header is damaged")
    return sound


def pieces(sound: Sound) -> Iterator[Floats]:
    """Samples × channels, with the rate and the channels that the sound starts with."""
    for frames, rate in sound.pieces:
        if frames.shape[1] != sound.channels:
            frames = np.repeat(frames.mean(axis=1, keepdims=True), sound.channels, axis=1)
        yield Audio(frames, rate).resampled(sound.rate).samples


def _resampled(parts: Iterator[Floats], rate: int, new_rate: int) -> Iterator[Floats]:
    import soxr

    resampler = soxr.ResampleStream(rate, new_rate, 1)
    for part in parts:
        yield resampler.resample_chunk(part)
    yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


def _output_of(command: str) -> bytes:
    done = subprocess.run([*SHELL, command], capture_output=True, stdin=subprocess.DEVNULL, check=False)
    if done.returncode:
        said = " ".join(done.stderr.decode(errors="replace").split())[-300:]
        raise InputError(f"the command '{command.strip()}' failed with status {done.returncode}: {said}")
    return done.stdout
