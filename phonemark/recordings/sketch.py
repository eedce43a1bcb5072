"""What is measured of a recording to find its speech and its speakers. No model takes part."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from phonemark.arrays import Floats
from phonemark.features.frames import taper
from phonemark.features.mel import log_mel_energies
from phonemark.features.options import FeatureOptions
from phonemark.recordings.recording import Recording

STEP = 0.02  # seconds from frame to frame
BANDS = 32
_RATE = 16000
_SHIFT = round(STEP * _RATE)
_LENGTH = 768  # samples, which are enough to part the harmonics of a low voice
_FFT_SIZE = 2048
_MEL = FeatureOptions("fbank", num_mel_bins=BANDS, low_freq=60.0, high_freq=7600.0)
_ROUNDING_NOISE = 500.0  # about the energy that 16-bit samples leave in a band

_HARMONIC_HERTZ = np.geomspace(150, 2500, 256)  # on this axis a change of pitch shifts all harmonics alike
_ENVELOPE_HERTZ = 100  # on each side, over which a spectrum's envelope is averaged
_GLIDE_LAG = 2  # frames
_MOST_GLIDE = 8  # places on that axis, or 9%
_CHANCE_LIKENESS = 0.4  # noise seldom reaches it
_STEADY_LAG = 4
_FRAMES_AT_ONCE = 256


@dataclass
class Sketch:
    """Frame t is centred on (t + ½) × STEP seconds."""

    duration: float
    bands: Floats  # frames × BANDS log mel energies
    glide: Floats  # how clearly the frame's harmonics have moved together, as a voice's do
    steadiness: Floats  # how far they have stayed where they were, as those of a note do

    @classmethod
    def of(cls, recording: Recording) -> "Sketch":
        margin = (_LENGTH - _SHIFT) // 2
        held = np.zeros(margin + _STEADY_LAG * _SHIFT, np.float32)
        needed = _LENGTH + _STEADY_LAG * _SHIFT
        samples = 0
        parts = [np.zeros((0, BANDS + 2), np.float32)]
        for piece in recording.pieces(_RATE):
            samples += len(piece)
            held = np.concatenate([held, piece])
            while len(held) >= needed:
                parts.append(_measure(held[: needed + _FRAMES_AT_ONCE * _SHIFT]))
                held = held[len(parts[-1]) * _SHIFT :]
        table = np.concatenate(parts)
        return cls(samples / _RATE, table[:, :BANDS], table[:, -2], table[:, -1])


def _measure(samples: Floats) -> Floats:
    """A row of bands, glide and steadiness for each frame but the first few, which are just context."""
    frames = np.lib.stride_tricks.sliding_window_view(samples, _LENGTH)[::_SHIFT]
    padded = np.zeros((len(frames), _FFT_SIZE), np.float32)
    padded[:, :_LENGTH] = (frames - frames.mean(axis=1, keepdims=True)) * taper("hanning", _LENGTH)
    bands = log_mel_energies(padded[_STEADY_LAG:, : _FFT_SIZE // 2], _MEL, _RATE)

    weights = _harmonic_weights()
    harmonics = np.sqrt(np.abs(np.fft.rfft(padded, norm="ortho")[:, : len(weights)])) @ weights
    harmonics /= np.linalg.norm(harmonics, axis=1, keepdims=True) + 1e-3
    now = harmonics[_STEADY_LAG:]
    steadiness = np.einsum("tf,tf->t", now, harmonics[:-_STEADY_LAG])
    glide = _glide(now, harmonics[_STEADY_LAG - _GLIDE_LAG : -_GLIDE_LAG])
    return np.column_stack(
        [np.logaddexp(bands, np.log(_ROUNDING_NOISE, dtype=np.float32)), glide, steadiness]
    )


def _glide(now: Floats, before: Floats) -> Floats:
    """What a shift in pitch adds to the likeness of two frames, where it makes them really alike."""
    middle = before[:, _MOST_GLIDE:-_MOST_GLIDE]
    shifted = np.lib.stride_tricks.sliding_window_view(now, middle.shape[1], axis=1)
    likeness = np.einsum("tsf,tf->ts", shifted, middle)  # frames × shifts
    best = likeness.max(axis=1)
    return (best - likeness[:, _MOST_GLIDE]) * np.maximum(best - _CHANCE_LIKENESS, 0)


@lru_cache
def _harmonic_weights() -> Floats:
    """FFT bins × places on the axis of harmonics. They interpolate a spectrum and take away its envelope."""
    spacing = _RATE / _FFT_SIZE
    bins = np.arange(0, _HARMONIC_HERTZ[-1] + _ENVELOPE_HERTZ, spacing)
    distances = np.abs(bins[:, None] - _HARMONIC_HERTZ)
    near = distances <= _ENVELOPE_HERTZ
    return (np.maximum(1 - distances / spacing, 0) - near / near.sum(axis=0)).astype(np.float32)
