"""Random changes to normalised features, which stand in for the voices and rooms that a corpus lacks."""

import numpy as np

from phonemark.arrays import Floats

# The sizes of the changes at a strength of 1. The features have a deviation of 1.
_WARP = 0.04  # of the mel axis
_WIGGLE = 0.01
_SCALE = 0.1
_CHANNEL = 0.15
_MASKED_BANDS = 0.15  # at most, of them all
_MASKED_SECONDS = 0.12
_MASKS = 2


def resampled(frames: Floats, positions: Floats) -> Floats:
    """The frames at those positions, between which it interpolates."""
    before = np.minimum(positions.astype(np.int64), len(frames) - 2)
    share = (positions - before).astype(np.float32)[:, None]
    return frames[before] * (1 - share) + frames[before + 1] * share


def perturb_spectrum(bands: Floats, strength: float, random: np.random.Generator) -> None:
    """Change frames × bands in place: another vocal tract, another channel, and bands that are lost."""
    count = bands.shape[1]
    axis = np.linspace(0, 1, count)
    # A vocal tract's length scales frequencies, which on the mel axis shifts all but the lowest.
    shift = random.uniform(-1, 1) * _WARP * (1 - np.exp(-3 * axis)) + _WIGGLE * _smooth(axis, random)
    sources = np.clip(axis + strength * shift, 0, 1) * (count - 1)
    warp = np.maximum(1 - np.abs(np.arange(count)[:, None] - sources), 0).astype(np.float32)
    bands[:] = bands @ warp
    bands *= np.exp(strength * _SCALE * random.standard_normal())
    bands += strength * _CHANNEL * (random.standard_normal() + _smooth(axis, random))
    for _ in range(_MASKS):
        width = int(random.uniform(0, strength * _MASKED_BANDS * count + 1))
        start = random.integers(max(count - width, 0) + 1)
        bands[:, start : start + width] = 0


def mask_times(frames: Floats, shift: float, strength: float, random: np.random.Generator) -> None:
    """Blank a few short spans of frames × columns, which are `shift` seconds apart (Park et al. 2019)."""
    for _ in range(_MASKS):
        length = int(random.uniform(0, strength * _MASKED_SECONDS / shift + 1))
        start = random.integers(max(len(frames) - length, 0) + 1)
        frames[start : start + length] = 0


def _smooth(axis: Floats, random: np.random.Generator) -> Floats:
    """A slow random curve over 0 … 1, of about unit size."""
    orders = np.arange(1, 5)
    return np.cos(np.pi * np.outer(axis, orders)) @ (random.standard_normal(len(orders)) / orders)
