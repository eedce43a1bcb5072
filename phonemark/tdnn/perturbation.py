"""Random changes to normalised features, which stand in for the voices and rooms that a corpus lacks.

Sizes are in the features' own deviations, and are stated for a strength of 1. A spectrum is frames × bands.
"""

import numpy as np

from phonemark.arrays import Floats

_NATS = 3.0  # the usual deviation of a band's log energy, by which the features were divided
_WARP = 0.06  # of the mel axis
_MASKED_BANDS = 0.15  # at most, of them all
_LOST_COLUMNS = 0.2
_MASKED_SECONDS = 0.12
_MASKS = 2
_ECHO_FRAMES = 40


def perturbed_spectrum(bands: Floats, other: Floats, strength: float, random: np.random.Generator) -> Floats:
    """Another voice, in another room, through another channel. `other` is the spectrum of other speech."""
    axis = np.linspace(0, 1, bands.shape[1])
    bands = _in_another_voice(bands, axis, strength, random)
    bands = _in_another_room(bands, other, axis, strength, random)
    return _through_another_channel(bands, axis, strength, random)


def perturb_columns(frames: Floats, strength: float, random: np.random.Generator) -> None:
    """For an encoder's frames, whose columns have no order: each is moved, and some are lost throughout."""
    lost = _LOST_COLUMNS * strength
    frames += 0.4 * strength * random.standard_normal(frames.shape[1], np.float32)
    frames *= (random.random(frames.shape[1]) >= lost) / np.float32(1 - lost)


def _mask(values: Floats, longest: float, random: np.random.Generator) -> None:
    """Blank a few runs of rows, each of at most that length (Park et al. 2019)."""
    for _ in range(_MASKS):
        length = int(random.uniform(0, longest + 1))
        start = random.integers(max(len(values) - length, 0) + 1)
        values[start : start + length] = 0


def mask_times(frames: Floats, shift: float, strength: float, random: np.random.Generator) -> None:
    """The frames are `shift` seconds apart."""
    _mask(frames, strength * _MASKED_SECONDS / shift, random)


def _in_another_voice(bands: Floats, axis: Floats, strength: float, random: np.random.Generator) -> Floats:
    """A vocal tract's length scales frequencies, which on the mel axis shifts all but the lowest."""
    shift = random.uniform(-_WARP, _WARP) * (1 - np.exp(-3 * axis)) + 0.01 * _curve(axis, random)
    sources = np.clip(axis + strength * shift, 0, 1) * (len(axis) - 1)
    return bands @ np.maximum(1 - np.abs(np.arange(len(axis))[:, None] - sources), 0).astype(np.float32)


def _in_another_room(
    bands: Floats, other: Floats, axis: Floats, strength: float, random: np.random.Generator
) -> Floats:
    """Each by chance: an echo, a voice in the background, and steady noise. Their energies add."""
    energies = _energies(bands)
    if random.random() < 0.3 * strength:
        decay = random.uniform(0.6, 0.85)
        echo = 10 ** random.uniform(-1.5, -0.2) * (1 - decay) * decay ** np.arange(_ECHO_FRAMES)
        lags = np.subtract.outer(np.arange(len(bands)), np.arange(len(bands))).clip(0, _ECHO_FRAMES + 1)
        energies += np.pad(echo, 1).astype(np.float32)[lags] @ energies
    if random.random() < 0.3 * strength:
        energies += _energies(other[::-1] - random.uniform(1.0, 2.2))  # backwards, it has no words
    if random.random() < 0.5 * strength:
        level = random.uniform(-1.5, 0.2) + 0.3 * _curve(axis, random)
        energies += _energies(level + 0.15 * random.standard_normal(bands.shape, np.float32))
    heard = np.log(energies) / _NATS
    return heard + (bands - heard).mean(axis=0)  # as normalising would have done


def _through_another_channel(
    bands: Floats, axis: Floats, strength: float, random: np.random.Generator
) -> Floats:
    """By chance a narrow band, with hiss outside it. Then errors of normalising, and bands that are lost."""
    if random.random() < 0.4 * strength:
        low, high = random.uniform(-0.15, 0.05), random.uniform(0.65, 1.0)
        passed = np.clip((axis - low) / 0.1, 0, 1) * np.clip((high - axis) / 0.12, 0, 1)
        bands = passed * bands + (1 - passed) * 0.7 * random.standard_normal(bands.shape, np.float32)
    bands = bands * np.exp(0.1 * strength * random.standard_normal())
    bands += 0.15 * strength * (random.standard_normal() + _curve(axis, random))
    _mask(bands.T, strength * _MASKED_BANDS * len(axis), random)
    return bands


def _energies(bands: Floats) -> Floats:
    return np.exp(_NATS * np.clip(bands, -8, 8), dtype=np.float32)


def _curve(axis: Floats, random: np.random.Generator) -> Floats:
    """A slow random curve over 0 … 1, of about unit size."""
    orders = np.arange(1, 5)
    return np.cos(np.pi * np.outer(axis, orders)) @ (random.standard_normal(len(orders)) / orders)
