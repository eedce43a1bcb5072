"""The steps that layers are made of. Each returns its result, and the function that takes a gradient back.

The last axis of every array holds the channels. The gradient of the objective by a value `x` is named `dx`.
"""

from collections.abc import Callable

import numpy as np

from phonemark.arrays import Floats
from phonemark.tdnn.loops import delayed, gates_gradient, taps_gradient, through_gates

ToInput = Callable[[Floats], Floats]
ToInputAndWeights = Callable[[Floats], tuple[Floats, Floats]]
_TINY = 1e-6


def linear(x: Floats, weights: Floats) -> tuple[Floats, ToInputAndWeights]:
    """y = x W, as one matrix product."""
    rows = x.reshape(-1, len(weights))

    def back(dy: Floats) -> tuple[Floats, Floats]:
        dy = dy.reshape(len(rows), -1)
        return (dy @ weights.T).reshape(x.shape), rows.T @ dy

    return (rows @ weights).reshape(*x.shape[:-1], -1), back


def summed(dy: Floats) -> Floats:
    """The gradient of a bias that was added to every row. BLAS sums faster than numpy does."""
    rows = dy.reshape(-1, dy.shape[-1])
    return np.ones(len(rows), rows.dtype) @ rows


def time_delays(x: Floats, taps: Floats, past: int) -> tuple[Floats, ToInputAndWeights]:
    """See `delayed`. The way back is the same convolution, reversed in time."""

    def back(dy: Floats) -> tuple[Floats, Floats]:
        return delayed(dy, taps[::-1].copy(), len(taps) - 1 - past), taps_gradient(x, dy, len(taps), past)

    return delayed(x, taps, past), back


def normalised(x: Floats) -> tuple[Floats, ToInput]:
    """y = x / √mean(x²) in each frame (Zhang and Sennrich 2019)."""
    channels = x.shape[-1]
    scale = 1 / np.sqrt(np.vecdot(x, x) / channels + _TINY)[..., None]
    y = x * scale

    def back(dy: Floats) -> Floats:
        dx = y * (np.vecdot(dy, y) / -channels)[..., None]
        dx += dy
        dx *= scale
        return dx

    return y, back


def rectified(x: Floats, bias: Floats) -> tuple[Floats, ToInputAndWeights]:
    """y = max(x + bias, 0). It overwrites `x`, and on the way back `dy`."""
    x += bias
    y = np.maximum(x, 0, out=x)

    def back(dy: Floats) -> tuple[Floats, Floats]:
        dy *= y > 0
        return dy, summed(dy)

    return y, back


def gated(x: Floats, bias: Floats) -> tuple[Floats, ToInputAndWeights]:
    """See `through_gates` (Shazeer 2020)."""
    rows = x.reshape(-1, len(bias))

    def back(dy: Floats) -> tuple[Floats, Floats]:
        dx = gates_gradient(rows, bias, dy.reshape(len(rows), -1)).reshape(x.shape)
        return dx, summed(dx)

    return through_gates(rows, bias).reshape(*x.shape[:-1], -1), back


def scaled(x: Floats, gains: Floats | None) -> tuple[Floats, ToInput]:
    """y = x × gains, or x if there are none. It overwrites `x`, and on the way back `dy`."""

    def times_gains(values: Floats) -> Floats:
        return values if gains is None else np.multiply(values, gains, out=values)

    return times_gains(x), times_gains


def neighbouring_bands(x: Floats, bands: int) -> tuple[Floats, ToInput]:
    """Every second run of that many bands, side by side, so that a `linear` after it is a convolution.

    `x` is frames × bands × channels, and the result frames × runs × (`bands` · channels).
    """
    runs = (x.shape[1] - bands) // 2 + 1
    channels = x.shape[2]
    windows = np.lib.stride_tricks.sliding_window_view(x.reshape(len(x), -1), bands * channels, axis=1)

    def back(dy: Floats) -> Floats:
        dx = np.zeros_like(x)
        for band, part in enumerate(np.split(dy, bands, axis=2)):
            dx[:, band : band + 2 * runs : 2] += part
        return dx

    return np.ascontiguousarray(windows[:, :: 2 * channels]), back
