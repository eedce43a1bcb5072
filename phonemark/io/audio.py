"""Audio of any format that libsndfile reads, as one channel at one scale."""

import io
import logging
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.io.streams import SHELL

log = logging.getLogger(__name__)
FULL_SCALE = 32768.0
MAX_OVERSHOOT = 0.5  # seconds by which a segment may pass its recording's end
_FRAMES_AT_ONCE = 1 << 19
RATES = range(1000, 768_001)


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


def read_audio(source: str | Path, rate: int | None = None, channel: int | None = None) -> Audio:
    """From a file, or a wav.scp command: a `str` that ends in |. Without a `channel`, all are mixed."""
    with _open(source) as sound:
        if channel is not None and not 0 <= channel < sound.channels:
            raise InputError(f"{source}: has no channel {channel}; its {sound.channels} are numbered from 0")
        resampler, pieces = None, list[Floats]()
        # Piece by piece, so that a long file is never whole at its own rate.
        if rate and rate != sound.samplerate:
            import soxr

            resampler = soxr.ResampleStream(sound.samplerate, rate, 1)
        is_last = False
        while not is_last:
            mono = _next_piece(sound, channel, source)
            is_last = len(mono) < _FRAMES_AT_ONCE
            pieces.append(resampler.resample_chunk(mono, is_last) if resampler else mono)
        return Audio(pieces[0] if len(pieces) == 1 else np.concatenate(pieces), rate or sound.samplerate)


def audio_header(source: str | Path) -> tuple[int, float]:
    """The sample rate and the duration, without decoding."""
    with _open(source) as sound:
        return sound.samplerate, sound.frames / sound.samplerate


def _next_piece(sound: Any, channel: int | None, source: str | Path) -> Floats:
    is_16_bit = sound.subtype == "PCM_16"  # the usual kind needs no scaling and no check
    try:
        frames = sound.read(_FRAMES_AT_ONCE, "int16" if is_16_bit else "float32", always_2d=True)
    except soundfile.LibsndfileError as error:
        raise InputError(f"{source}: the audio is damaged: {error.error_string}") from None
    mixes = channel is None and sound.channels > 1
    mono = frames.mean(axis=1, dtype=np.float32) if mixes else frames[:, channel or 0]
    if is_16_bit:
        return mono.astype(np.float32)
    if not (np.abs(mono) < 1e9).all():
        raise InputError(f"{source}: holds samples that are not finite numbers")
    return mono * np.float32(FULL_SCALE)


def _open(source: str | Path) -> Any:
    content: Any = source
    if isinstance(source, str) and source.endswith("|"):
        done = subprocess.run(
            [*SHELL, source[:-1]], capture_output=True, stdin=subprocess.DEVNULL, check=False
        )
        if done.returncode:
            said = " ".join(done.stderr.decode(errors="replace").split())[-300:]
            raise InputError(
                f"the command '{source[:-1].strip()}' failed with status {done.returncode}: {said}"
            )
        content = io.BytesIO(_with_true_size(done.stdout))
    elif not Path(source).is_file():
        raise InputError(f"{source}: no such file")
    try:
        sound = soundfile.SoundFile(content)
        if sound.frames == 0 and content is source:
            sound.close()
            sound = soundfile.SoundFile(io.BytesIO(_with_true_size(Path(source).read_bytes())))
    except (soundfile.LibsndfileError, TypeError) as error:
        cause = getattr(error, "error_string", "It has no header.")
        raise InputError(f"{source}: cannot be read as audio: {cause} Convert it to WAV or FLAC") from None
    if sound.samplerate not in RATES:
        raise InputError(f"{source}: claims {sound.samplerate} samples a second; its header is damaged")
    return sound


def _with_true_size(wav: bytes) -> bytes:
    """A WAV that was written to a pipe may say that its data has size 0."""
    at = wav.find(b"data\0\0\0\0", 12, 4096) if wav.startswith(b"RIFF") else -1
    if at < 0:
        return wav
    whole, data = (len(wav) - 8).to_bytes(4, "little"), (len(wav) - at - 8).to_bytes(4, "little")
    return b"RIFF" + whole + wav[8 : at + 4] + data + wav[at + 8 :]
