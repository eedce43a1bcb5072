"""Cutting samples into windowed frames, as Kaldi does."""

from functools import lru_cache

import numpy as np

from phonemark.arrays import Floats
from phonemark.features.options import FeatureOptions

FLOOR = np.finfo(np.float32).eps  # of anything whose logarithm is taken

# Once glibc has freed a block this large it keeps smaller ones, rather than fault their pages in anew
# for every block of frames.
np.empty(8 << 20, np.uint8)


def frame_sizes(options: FeatureOptions, rate: int) -> tuple[int, int]:
    """A frame's length and shift in whole samples."""
    return int(rate * options.frame_length / 1000 + 1e-6), int(rate * options.frame_shift / 1000 + 1e-6)


@lru_cache
def taper(kind: str, length: int) -> Floats:
    cosine = np.cos(2 * np.pi * np.arange(length) / (length - 1))
    hanning = 0.5 - 0.5 * cosine
    shapes = {"povey": hanning**0.85, "hamming": 0.54 - 0.46 * cosine, "hanning": hanning}
    return shapes.get(kind, np.ones(length)).astype(np.float32)


def windowed(frames: Floats, options: FeatureOptions, seed: int) -> tuple[Floats, Floats]:
    """The frames centred, pre-emphasised, tapered and padded to a power of two; and their log energies."""
    count, length = frames.shape
    frames = frames - frames.mean(axis=1, keepdims=True)
    energies = np.einsum("tn,tn->t", frames, frames)
    noise = np.where(energies < 1e-2 * length, max(options.silence_dither, options.dither), options.dither)
    if len(rows := np.flatnonzero(noise)):
        frames[rows] += noise[rows, None] * np.random.default_rng(seed).standard_normal((len(rows), length))
        energies = np.einsum("tn,tn->t", frames, frames)
    flat, emphasised = frames.reshape(-1), np.empty_like(frames)
    np.multiply(flat[:-1], -options.preemphasis_coefficient, out=emphasised.reshape(-1)[1:])
    emphasised[:, 0] = -options.preemphasis_coefficient * frames[:, 0]
    emphasised += frames
    padded = np.zeros((count, 1 << (length - 1).bit_length()), np.float32)
    np.multiply(emphasised, taper(options.window_type, length), out=padded[:, :length])
    return padded, np.log(np.maximum(energies, FLOOR))
