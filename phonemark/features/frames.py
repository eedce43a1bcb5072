"""Cutting samples into windowed frames, as Kaldi does."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats
from phonemark.features.options import FeatureOptions

FLOOR = np.finfo(np.float32).eps  # of anything whose logarithm is taken

# Once glibc has freed a block this large it keeps smaller ones, rather than fault their pages in anew
# for every block of frames.
np.empty(8 << 20, np.uint8)


class FrameSizes(NamedTuple):
    length: int  # in samples
    shift: int


def frame_sizes(options: FeatureOptions, rate: int) -> FrameSizes:
    """Kaldi rounds down to whole samples, and python_speech_features to the nearest."""

    def in_samples(milliseconds: float) -> int:
        if options.is_psf:
            return int(milliseconds / 1000 * rate + 0.5)
        return int(rate * milliseconds / 1000 + 1e-6)

    return FrameSizes(in_samples(options.frame_length), in_samples(options.frame_shift))


def fft_size(options: FeatureOptions, length: int) -> int:
    """The size asked for, or else the least power of two that holds a frame of `length` samples."""
    return options.fft_size or 1 << (length - 1).bit_length()


@lru_cache
def taper(kind: str, length: int, dtype: type = np.float32) -> Floats:
    """The window function: a weight for each sample of a frame."""
    cosine = np.cos(2 * np.pi * np.arange(length) / (length - 1))
    hanning = 0.5 - 0.5 * cosine
    shapes = {"povey": hanning**0.85, "hamming": 0.54 - 0.46 * cosine, "hanning": hanning}
    return shapes.get(kind, np.ones(length)).astype(dtype)


def windowed(frames: Floats, options: FeatureOptions, seed: int) -> tuple[Floats, Floats]:
    """Centre, dither, pre-emphasise and taper each row of frames × samples, and pad it with zeros.

    The result is frames × FFT size, and each frame's log energy before pre-emphasis.
    """
    count, length = frames.shape
    frames = frames - frames.mean(axis=1, keepdims=True)
    energies = _energies(frames)

    is_digital_silence = energies < 1e-2 * length
    deviations = np.where(is_digital_silence, max(options.silence_dither, options.dither), options.dither)
    if len(rows := np.flatnonzero(deviations)):
        noise = np.random.default_rng(seed).standard_normal((len(rows), length))
        frames[rows] += deviations[rows, None] * noise
        energies = _energies(frames)

    emphasised = _preemphasised(frames, options.preemphasis_coefficient)
    padded = np.zeros((count, fft_size(options, length)), np.float32)
    np.multiply(emphasised, taper(options.window_type, length), out=padded[:, :length])
    return padded, np.log(np.maximum(energies, FLOOR))


def _energies(frames: Floats) -> Floats:
    return np.einsum("tn,tn->t", frames, frames)


def _preemphasised(frames: Floats, coefficient: float) -> Floats:
    """y_n = x_n − a x_{n−1} in each row, where the first sample stands in for the one before it."""
    emphasised = np.empty_like(frames)
    # One pass over all the rows end to end is quickest. It gets column 0 wrong, which the next line mends.
    np.multiply(frames.reshape(-1)[:-1], -coefficient, out=emphasised.reshape(-1)[1:])
    emphasised[:, 0] = -coefficient * frames[:, 0]
    emphasised += frames
    return emphasised
