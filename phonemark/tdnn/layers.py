"""The layers of the network. All take and give frames × sequences × channels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from phonemark.arrays import Floats
from phonemark.io.modelfile import stored
from phonemark.tdnn.operations import (
    gated,
    linear,
    neighbouring_bands,
    normalised,
    rectified,
    scaled,
    summed,
    time_delays,
)

_BANDS_SEEN = 5  # by the first convolution along frequency
_POSITIONS_SEEN = 3  # by the second
_EDGE = 3  # empty bands at each end
_CHANNELS = 32, 48  # of the two

# From the gradient by a layer's output to those by its input and by its `weights`.
Backward = Callable[[Floats], tuple[Floats, list[Floats]]]


class Layer(Protocol):
    @property
    def weights(self) -> list[Floats]:
        """The arrays that training changes."""

    def forward(self, x: Floats) -> tuple[Floats, Backward]:
        """The output, and the way back."""


def random_weights(inputs: int, outputs: int, random: np.random.Generator, gain: float = 1.0) -> Floats:
    return random.standard_normal((inputs, outputs), np.float32) * np.float32(gain / np.sqrt(inputs))


def _zeros(size: int) -> Floats:
    return np.zeros(size, np.float32)


def _positions(bands: int) -> tuple[int, int]:
    """Along frequency, after each of the two convolutions."""
    first = (bands + 2 * _EDGE - _BANDS_SEEN) // 2 + 1
    return first, (first - _POSITIONS_SEEN) // 2 + 1


@stored("tdnn-projection")
@dataclass
class Projection:
    """The first layer for features that are not a spectrum."""

    matrix: Floats  # columns × width
    bias: Floats

    @classmethod
    def untrained(cls, columns: int, width: int, random: np.random.Generator) -> "Projection":
        return cls(random_weights(columns, width, random), _zeros(width))

    @property
    def weights(self) -> list[Floats]:
        return [self.matrix, self.bias]

    def forward(self, x: Floats) -> tuple[Floats, Backward]:
        rows = x.reshape(-1, x.shape[2])

        def backward(dy: Floats) -> tuple[Floats, list[Floats]]:
            return dy, [rows.T @ dy.reshape(len(rows), -1), summed(dy)]  # features need no gradient

        return linear(x, self.matrix)[0] + self.bias, backward


@stored("tdnn-spectrum")
@dataclass
class SpectrumConvolution:
    """The first layer for stacked filter banks: two convolutions along frequency, and a projection.

    A formant is found by the same weights wherever a speaker has it. Columns after the bands, such as pitch,
    go straight to the projection.
    """

    stacked: int  # frames in a row of features
    bands: int
    first: Floats  # (bands seen · frames seen) × channels
    first_bias: Floats
    second: Floats  # (positions seen · channels) × channels
    second_bias: Floats
    matrix: Floats  # (positions · channels + other columns) × width
    bias: Floats

    @classmethod
    def untrained(
        cls, stacked: int, bands: int, columns: int, width: int, random: np.random.Generator
    ) -> "SpectrumConvolution":
        first, second = _CHANNELS
        positions = _positions(bands)[1]
        return cls(
            stacked,
            bands,
            random_weights(_BANDS_SEEN * 2 * stacked, first, random, 1.4),
            _zeros(first),
            random_weights(_POSITIONS_SEEN * first, second, random, 1.4),
            _zeros(second),
            random_weights(positions * second + columns - stacked * bands, width, random),
            _zeros(width),
        )

    @property
    def products(self) -> int:
        """The multiplications of the two convolutions in a frame."""
        first, second = _positions(self.bands)
        return first * self.first.size + second * self.second.size

    @property
    def weights(self) -> list[Floats]:
        return [self.first, self.first_bias, self.second, self.second_bias, self.matrix, self.bias]

    def forward(self, x: Floats) -> tuple[Floats, Backward]:
        frames, sequences, _ = x.shape
        unstacked = x.reshape(frames, sequences, self.stacked, -1)
        own = unstacked[..., : self.bands].swapaxes(2, 3)
        image = np.zeros((frames, sequences, self.bands + 2 * _EDGE, 2 * self.stacked), x.dtype)
        image[1:, :, _EDGE:-_EDGE, : self.stacked] = own[:-1]  # each row sees the one before it too
        image[:, :, _EDGE:-_EDGE, self.stacked :] = own

        patches = neighbouring_bands(image.reshape(-1, *image.shape[2:]), _BANDS_SEEN)[0]
        h, first_back = rectified(linear(patches, self.first)[0], self.first_bias)
        h, gathering_back = neighbouring_bands(h, _POSITIONS_SEEN)
        h, second_back = linear(h, self.second)
        found, rectifying_back = rectified(h, self.second_bias)
        others = unstacked[..., self.bands :].reshape(frames, sequences, -1)
        y, projection_back = linear(np.dstack([found.reshape(frames, sequences, -1), others]), self.matrix)

        def backward(dy: Floats) -> tuple[Floats, list[Floats]]:
            dh, d_matrix = projection_back(dy)
            dh, d_second_bias = rectifying_back(dh[..., : found[0].size].copy().reshape(found.shape))
            dh, d_second = second_back(dh)
            dh, d_first_bias = first_back(gathering_back(dh))
            d_first = patches.reshape(-1, len(self.first)).T @ dh.reshape(-1, dh.shape[2])
            return dy, [d_first, d_first_bias, d_second, d_second_bias, d_matrix, summed(dy)]

        return y + self.bias, backward


@stored("tdnn-block")
@dataclass
class ResidualBlock:
    """y = x + gated(normalised(time_delays(x)) W₁) W₂: first frames are mixed, and then channels."""

    past: int  # how many of the taps reach back
    taps: Floats  # delays × width
    widening: Floats  # width × (2 · hidden)
    bias: Floats
    narrowing: Floats  # hidden × width

    @classmethod
    def untrained(
        cls, width: int, hidden: int, past: int, future: int, random: np.random.Generator
    ) -> "ResidualBlock":
        taps = random_weights(past + 1 + future, width, random)
        taps[past] += 0.5
        return cls(
            past,
            taps,
            random_weights(width, 2 * hidden, random),
            _zeros(2 * hidden),
            random_weights(hidden, width, random, 0.3),
        )

    @property
    def future(self) -> int:
        return len(self.taps) - 1 - self.past

    @property
    def weights(self) -> list[Floats]:
        return [self.taps, self.widening, self.bias, self.narrowing]

    def forward(self, x: Floats, gains: Floats | None = None) -> tuple[Floats, Backward]:
        """`gains` is sequences × hidden, for dropout."""
        h, delays_back = time_delays(x, self.taps, self.past)
        h, normalising_back = normalised(h)
        h, widening_back = linear(h, self.widening)
        h, gating_back = gated(h, self.bias)
        h, dropout_back = scaled(h, gains)
        y, narrowing_back = linear(h, self.narrowing)
        y += x

        def backward(dy: Floats) -> tuple[Floats, list[Floats]]:
            dh, d_narrowing = narrowing_back(dy)
            dh, d_bias = gating_back(dropout_back(dh))
            dh, d_widening = widening_back(dh)
            dx, d_taps = delays_back(normalising_back(dh))
            dx += dy
            return dx, [d_taps, d_widening, d_bias, d_narrowing]

        return y, backward


@stored("tdnn-output")
@dataclass
class Output:
    """y = normalised(x) W + b: a score for each unit."""

    matrix: Floats  # width × units
    bias: Floats

    @classmethod
    def untrained(cls, width: int, units: int, random: np.random.Generator) -> "Output":
        return cls(random_weights(width, units, random, 0.3), _zeros(units))

    def doubled(self, random: np.random.Generator) -> "Output":
        """With a second, untrained score for each unit, after the first ones."""
        second = Output.untrained(len(self.matrix), len(self.bias), random)
        return Output(np.hstack([self.matrix, second.matrix]), np.hstack([self.bias, second.bias]))

    def halved(self) -> "Output":
        units = len(self.bias) // 2
        return Output(self.matrix[:, :units].copy(), self.bias[:units].copy())

    @property
    def weights(self) -> list[Floats]:
        return [self.matrix, self.bias]

    def forward(self, x: Floats) -> tuple[Floats, Backward]:
        h, normalising_back = normalised(x)
        y, linear_back = linear(h, self.matrix)
        y += self.bias

        def backward(dy: Floats) -> tuple[Floats, list[Floats]]:
            dh, d_matrix = linear_back(dy)
            return normalising_back(dh), [d_matrix, summed(dy)]

        return y, backward
