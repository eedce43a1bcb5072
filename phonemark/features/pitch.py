"""Pitch as three columns: voicing, log pitch less its running mean, and its slope.

The periods are peaks of Boersma's (1993) corrected autocorrelation, and the columns follow Ghahremani and
others (2014). A frame depends on a bounded stretch of audio, so that the columns can be computed live.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from phonemark.arrays import Floats
from phonemark.features.frames import FrameSizes

PITCH_COLUMNS = 3
_LOWEST, _HIGHEST = 60.0, 600.0  # Hz
_STEPS_AN_OCTAVE = 96
_LOG_PITCHES = np.arange(np.log(_LOWEST), np.log(_HIGHEST), np.log(2) / _STEPS_AN_OCTAVE)
_WINDOW = 3 / _LOWEST  # seconds
_BAND = 2500.0  # Hz; higher harmonics blur as the pitch moves
_CANDIDATES = 5
_LOW_COST = 0.03  # for each unit of log pitch; twice a period is a period too, and must lose
_JUMP_COST = 0.6  # for each unit of log pitch between frames 10 ms apart
_PATH_BEFORE, _PATH_AFTER = 0.15, 0.02  # seconds of candidates that settle a frame's pitch
_MEAN_BEFORE = 2.0  # seconds
_FASTEST_GLIDE = 10.0  # log pitch a second; anything faster is a slip of the tracker
_QUIET = 0.03  # of the recent peak amplitude; a frame so faint counts as half voiced at most
_FRAMES_AT_ONCE = 256


class Track(NamedTuple):
    """A value for each frame. Unvoiced frames have a pitch too, which means nothing."""

    log_pitch: Floats  # of Hz
    periodicity: Floats  # the autocorrelation at that period: 1 for a steady tone, about 0.3 for noise
    amplitude: Floats


def pitch_features(samples: Floats, rate: int, sizes: FrameSizes, count: int) -> Floats:
    """`count` frames × 3. The gain changes none of the columns, and the last two fade to 0 without voice."""
    return pitch_columns(track_pitch(samples, rate, sizes, count), sizes.shift / rate)


def pitch_columns(track: Track, shift: float) -> Floats:
    """The same from a track, at `shift` seconds a frame."""
    log_pitch, periodicity, amplitude = track
    recent = round(_MEAN_BEFORE / shift)
    peak = _trailing(amplitude, recent).max(axis=1)
    voicing = periodicity * amplitude / (amplitude + _QUIET * peak + 1e-9)
    is_voiced = _probability_of_voice(voicing)

    # Loud frames count for more, so that a hum before the speech is soon forgotten.
    weights = _probability_of_voice(periodicity) * amplitude + 1e-9
    mean = _trailing(weights * log_pitch, recent).sum(axis=1) / _trailing(weights, recent).sum(axis=1)

    glides = np.diff(log_pitch) / shift
    glides *= np.minimum(is_voiced[1:], is_voiced[:-1]) * (np.abs(glides) < _FASTEST_GLIDE)
    glides = np.pad(glides, 1)
    slope = (glides[1:] + glides[:-1]) / 2
    return np.column_stack([voicing, is_voiced * (log_pitch - mean), slope]).astype(np.float32)


def columns_context(shift: float) -> tuple[int, int]:
    """How many frames of the track, before and after its own, a frame's columns depend on."""
    return round(_MEAN_BEFORE / shift), 1


def track_context(shift: float) -> tuple[int, int]:
    """How many frames' samples, before and after its own, a frame of the track depends on."""
    window = int(np.ceil(_WINDOW / 2 / shift))
    return max(round(_PATH_BEFORE / shift), 1) + window, round(_PATH_AFTER / shift) + window


def track_pitch(samples: Floats, rate: int, sizes: FrameSizes, count: int) -> Track:
    """The pitch at the centres of the first `count` frames of these sizes."""
    length = round(_WINDOW * rate)
    padded = np.pad(samples.astype(np.float32, copy=False), (length, length + sizes.length + sizes.shift))
    first = length + (sizes.length - length) // 2
    windows = sliding_window_view(padded, length)[first :: sizes.shift][:count]
    blocks = [
        _candidates(windows[at : at + _FRAMES_AT_ONCE], rate) for at in range(0, count, _FRAMES_AT_ONCE)
    ]
    log_pitches, heights, amplitudes = (np.concatenate(parts, axis=-1) for parts in zip(*blocks, strict=True))
    chosen = _on_best_paths(log_pitches, heights, sizes.shift / rate), np.arange(count)
    return Track(log_pitches[chosen], heights[chosen], amplitudes)


def _candidates(windows: Floats, rate: int) -> tuple[Floats, Floats, Floats]:
    """The best peaks' log pitches and heights, each as candidates × frames, and the frames' amplitudes."""
    taper, fft_size, band, cosines = _analysis(rate)
    tapered = (windows - windows.mean(axis=1, keepdims=True)) * taper
    spectra = np.fft.rfft(tapered, fft_size, norm="forward")[:, : len(band)]
    power = np.square(np.abs(spectra)) * band
    energies = power.sum(axis=1)
    correlations = (power / (energies[:, None] + 1e-12)) @ cosines  # frames × pitches

    lower, middle, higher = correlations[:, :-2], correlations[:, 1:-1], correlations[:, 2:]
    is_peak = (middle > lower) & (middle >= higher)
    merits = middle + (_LOW_COST * _LOG_PITCHES[1:-1]).astype(np.float32)
    best = np.argpartition(np.where(is_peak, -merits, 9), _CANDIDATES, axis=1)[:, :_CANDIDATES]
    at = np.arange(len(windows)), best.T

    # The top of the parabola through each peak and its two neighbours.
    rise = (higher[at] - lower[at]) / 2
    bend = 2 * middle[at] - lower[at] - higher[at]
    offsets = is_peak[at] * rise / np.maximum(bend, 1e-9)
    heights = is_peak[at] * np.clip(middle[at] + rise * offsets / 2, 0, 1)
    log_pitches = np.where(is_peak[at], _LOG_PITCHES[1:-1][best.T], _LOG_PITCHES[0])
    return log_pitches + offsets * np.log(2) / _STEPS_AN_OCTAVE, heights, np.sqrt(energies)


@lru_cache
def _analysis(rate: int) -> tuple[Floats, int, Floats, Floats]:
    """The taper, the FFT size, a weight for each low bin, and bins × pitches from power to autocorrelation.

    r(τ) = Σ_f P(f) cos(2π f τ) holds at any lag τ, so the lags need not be whole samples. It is divided by
    the autocorrelation of the taper, which would otherwise favour short periods.
    """
    length = round(_WINDOW * rate)
    fft_size = 1 << int(1.25 * length).bit_length()
    hertz = np.fft.rfftfreq(fft_size, 1 / rate)
    hertz = hertz[hertz < _BAND]
    band = np.cos(np.pi / 2 * hertz / _BAND) ** 2 * np.clip(2 * hertz / _LOWEST - 1, 0, 1)
    lags = np.exp(-_LOG_PITCHES)
    turn = 2 * np.pi * lags / _WINDOW
    of_taper = (1 - lags / _WINDOW) * (2 + np.cos(turn)) / 3 + np.sin(turn) / (2 * np.pi)
    cosines = np.cos(2 * np.pi * np.outer(hertz, lags)) / of_taper
    return (
        np.hanning(length).astype(np.float32),
        fft_size,
        band.astype(np.float32),
        cosines.astype(np.float32),
    )


def _on_best_paths(log_pitches: Floats, heights: Floats, shift: float) -> Floats:
    """Each frame's candidate on the cheapest path through the frames around it.

    This is Viterbi's recursion for all frames at once: each round lengthens every frame's path by one frame.
    """
    costs = -heights - _LOW_COST * log_pitches
    jumps = np.abs(log_pitches[:, None, :-1] - log_pitches[None, :, 1:])  # from × to × frames
    jumps *= _JUMP_COST * 0.01 / shift * np.minimum(heights[:, None, :-1], heights[None, :, 1:])
    before = np.zeros_like(costs)
    for _ in range(round(_PATH_BEFORE / shift)):
        before[:, 1:] = ((before + costs)[:, None, :-1] + jumps).min(axis=0)
    after = np.zeros_like(costs)
    for _ in range(round(_PATH_AFTER / shift)):
        after[:, :-1] = ((after + costs)[None, :, 1:] + jumps).min(axis=1)
    return (before + costs + after).argmin(axis=0)


def _probability_of_voice(periodicity: Floats) -> Floats:
    return 1 / (1 + np.exp(-15 * (periodicity - 0.55)))


def _trailing(values: Floats, reach: int) -> Floats:
    """frames × (reach + 1): each frame's value and those before it, with zeros before the first."""
    return sliding_window_view(np.pad(values, (reach, 0)), reach + 1)
