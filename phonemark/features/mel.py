"""Mel filter banks and their cepstra, with Kaldi's filters and scaling."""

from functools import lru_cache

import numpy as np

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.features.frames import FLOOR
from phonemark.features.options import FeatureOptions


def log_mel_energies(frames: Floats, options: FeatureOptions, rate: int) -> Floats:
    """Windowed frames × FFT size become frames × mel bins."""
    # numpy stays in float32, and is then as fast as scipy, only if it has to scale. The filters undo that.
    spectra = np.fft.rfft(frames, norm="forward")
    parts = spectra.view(np.float32)  # real and imaginary, side by side
    energies = np.square(parts, out=parts) @ _filters(options, rate, frames.shape[1])
    return np.log(np.maximum(energies, FLOOR))


def mel_cepstra(frames: Floats, options: FeatureOptions, rate: int) -> Floats:
    """Windowed frames × FFT size become frames × cepstra."""
    return log_mel_energies(frames, options, rate) @ _liftered_cosines(options)


def root_features(log_energies: Floats, options: FeatureOptions) -> Floats:
    """(E / Ē)^r / r in place of log E, or its cepstra, from a whole utterance's frames × mel bins.

    Ē is the band's mean, so neither the gain nor the channel matters. The logarithm stretches the valleys of
    a spectrum, where noise lies, and a root does not (Alexandre and Lockwood 1993).
    """
    relative = np.exp(log_energies - log_energies.max(axis=0))
    relative /= relative.mean(axis=0)
    roots = relative**options.compression / options.compression
    return roots if options.is_filter_bank else roots @ _liftered_cosines(options)


def band_edges(options: FeatureOptions, rate: int) -> tuple[float, float]:
    """The lowest and the highest frequency that the filters cover, in Hz."""
    high = options.high_freq if options.high_freq > 0 else rate / 2 + options.high_freq
    if not 0 <= options.low_freq < high <= rate / 2:
        raise InputError(f"--low-freq and --high-freq must lie in order between 0 and {rate / 2:g} Hz")
    return options.low_freq, high


def _mel(hertz: Floats) -> Floats:
    """Without the usual factor of 1127, which cancels."""
    return np.log1p(hertz / 700)


@lru_cache
def _filters(options: FeatureOptions, rate: int, fft_size: int) -> Floats:
    """Triangles evenly spaced in mel: (2 × FFT bins) × mel bins, a row for each part of a complex bin."""
    low, high = _mel(np.array(band_edges(options, rate)))
    share_of_band = (_mel(np.fft.rfftfreq(fft_size, 1 / rate)) - low) / (high - low)
    # On this axis the band runs from 0 to n + 1, and the n triangles peak at 1 … n.
    positions = share_of_band * (options.num_mel_bins + 1)
    peaks = np.arange(1, options.num_mel_bins + 1)
    triangles = np.maximum(1 - np.abs(positions[:, None] - peaks), 0)
    return np.repeat(fft_size**2 * triangles, 2, axis=0).astype(np.float32)


@lru_cache
def _liftered_cosines(options: FeatureOptions) -> Floats:
    """The orthonormal DCT-II, as mel bins × cepstra, with cepstrum i scaled by 1 + Q/2 sin(π i / Q)."""
    bins = options.num_mel_bins
    lifter = options.cepstral_lifter
    orders = np.arange(options.num_ceps)
    norms = np.sqrt(np.where(orders, 2, 1) / bins)
    cosines = np.cos(np.pi / bins * np.outer(np.arange(bins) + 0.5, orders)) * norms
    scale = 1 + lifter / 2 * np.sin(np.pi * orders / lifter) if lifter else 1
    return (cosines * scale).astype(np.float32)
