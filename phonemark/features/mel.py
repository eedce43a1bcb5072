"""Mel filter banks and their cepstra, with Kaldi's filters and scaling."""

from functools import lru_cache

import numpy as np

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.features.frames import FLOOR
from phonemark.features.options import FeatureOptions


def log_mel_energies(frames: Floats, options: FeatureOptions, rate: int) -> Floats:
    # numpy stays in float32, and is then as fast as scipy, only if it has to scale. The filters undo that.
    parts = np.fft.rfft(frames, norm="forward").view(np.float32)
    power = np.square(parts, out=parts) @ _filters(options, rate, frames.shape[1])
    return np.log(np.maximum(power, FLOOR))


def mel_cepstra(frames: Floats, options: FeatureOptions, rate: int) -> Floats:
    return log_mel_energies(frames, options, rate) @ _liftered_cosines(options)


@lru_cache
def _filters(options: FeatureOptions, rate: int, size: int) -> Floats:
    """Triangles evenly spaced in mel; a row for the real and one for the imaginary part of each bin."""
    high = options.high_freq if options.high_freq > 0 else rate / 2 + options.high_freq
    if not 0 <= options.low_freq < high <= rate / 2:
        raise InputError(f"--low-freq and --high-freq must lie in order between 0 and {rate / 2:g} Hz")
    low_mel, high_mel = np.log1p(np.array([options.low_freq, high]) / 700)
    place = (np.log1p(np.fft.rfftfreq(size, 1 / rate) / 700) - low_mel) / (high_mel - low_mel)
    distance = place[:, None] * (options.num_mel_bins + 1) - np.arange(1, options.num_mel_bins + 1)
    return np.repeat(size**2 * np.maximum(1 - np.abs(distance), 0), 2, axis=0).astype(np.float32)


@lru_cache
def _liftered_cosines(options: FeatureOptions) -> Floats:
    """The orthonormal DCT-II, with cepstrum i scaled by 1 + Q/2 sin(π i / Q)."""
    bins, orders, lifter = options.num_mel_bins, np.arange(options.num_ceps), options.cepstral_lifter
    cosines = np.cos(np.pi / bins * np.outer(np.arange(bins) + 0.5, orders)) * np.sqrt(
        np.where(orders, 2, 1) / bins
    )
    scale = 1 + lifter / 2 * np.sin(np.pi * orders / lifter) if lifter else 1
    return (cosines * scale).astype(np.float32)
