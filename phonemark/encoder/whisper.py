"""Whisper's encoder (Radford and others 2023): log mel bands, two convolutions, and transformer blocks."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from phonemark.arrays import Floats

_RATE, _FFT_SIZE, _HOP = 16000, 400, 160
_DEPTH = 8.0  # of the log₁₀ bands, below their peak
_FLOOR = 1e-10
_STAND_INS = 32  # frames
_ROWS_AT_ONCE = 256  # few enough to stay in the processor's cache


class Affine(NamedTuple):
    """x → x Wᵀ + b. After layer normalisation, W is a vector that scales each column."""

    weight: Floats  # outputs × inputs
    bias: Floats

    def __call__(self, x: Floats) -> Floats:
        y = x @ self.weight.T if self.weight.ndim == 2 else x * self.weight
        y += self.bias
        return y


class Block(NamedTuple):
    attention_norm: Affine
    queries_keys_values: Affine
    attention_output: Affine
    feed_forward_norm: Affine
    widening: Affine
    narrowing: Affine


@dataclass
class Whisper:
    convolutions: list[Affine]  # each weight as outputs × (inputs × 3 frames)
    positions: Floats  # frames × width
    blocks: list[Block]
    heads: int

    rate = _RATE
    length = _FFT_SIZE
    shift = 2 * _HOP

    @property
    def layers(self) -> int:
        return len(self.blocks)

    @property
    def most_frames(self) -> int:
        return len(self.positions)

    @cached_property
    def digest(self) -> str:
        """Of a sample of each array, at 16 bits, so that the same weights have one digest in any layout."""
        digest = hashlib.sha256(b"%d" % self.heads)
        for affine in [*self.convolutions, *(affine for block in self.blocks for affine in block)]:
            for array in affine:
                digest.update(array.ravel()[:: 1 + 2 * (array.size // 20_000)].astype("<f2").tobytes())
        return digest.hexdigest()[:16]

    def encode(self, samples: Floats, layers: Sequence[int]) -> list[Floats]:
        """The outputs of these blocks, counted from 1, each as frames × width."""
        bands = log_mel_bands(samples, self.convolutions[0].weight.shape[1] // 3)
        frames = (len(bands) + 1) // 2
        x, multiplicities = self._embedded(bands, frames)
        outputs = []
        for block in self.blocks[: max(layers)]:
            projections = block.queries_keys_values(block.attention_norm(standardized(x)))
            x = x + block.attention_output(_attention(projections, self.heads, multiplicities))
            x += block.narrowing(_gelu(block.widening(block.feed_forward_norm(standardized(x)))))
            outputs.append(x[:frames])
        return [outputs[layer - 1] for layer in layers]

    def _embedded(self, bands: Floats, frames: int) -> tuple[Floats, Floats]:
        """The first block's input as rows × width, and how many frames each row stands for.

        Whisper has only ever heard 30 s, filled out with silence, and its upper blocks do worse without
        that. But the silent frames differ only in their positions, so a few can stand in for them all.
        """
        rows = min(frames + _STAND_INS, self.most_frames)
        silence = max(bands.max() - _DEPTH / 4, (np.log10(_FLOOR) + 4) / 4)
        x = np.pad(bands, ((0, 2 * rows - len(bands)), (0, 0)), constant_values=silence)
        for stride, convolution in enumerate(self.convolutions, start=1):
            threes = sliding_window_view(np.pad(x, ((1, 1), (0, 0))), 3, axis=0)[::stride]
            x = _gelu(convolution(threes.reshape(len(threes), -1)))
        edges = np.arange(rows + 1)
        if rows < self.most_frames:  # the silence's first two rows and its last hear an edge, and stay single
            edges[frames + 2 : -1] = np.linspace(frames + 2, self.most_frames - 1, _STAND_INS - 2).round()
            edges[-1] = self.most_frames
        return x + self.positions[(edges[:-1] + edges[1:]) // 2], np.diff(edges).astype(np.float32)


def log_mel_bands(samples: Floats, count: int) -> Floats:
    """Whisper's input as frames × `count`, from samples within ±1. The first frame starts at sample 0."""
    hann = np.hanning(_FFT_SIZE + 1)[:-1].astype(np.float32)
    spectra = np.fft.rfft(sliding_window_view(samples, _FFT_SIZE)[::_HOP] * hann)
    bands = np.log10(np.maximum(np.square(np.abs(spectra)) @ _slaney_filters(count), _FLOOR))
    return (np.maximum(bands, bands.max() - _DEPTH) + 4) / 4


@lru_cache
def _slaney_filters(count: int) -> Floats:
    """FFT bins × bands: triangles of equal area, spaced evenly up to 1 kHz (15 mel) and by ratios above."""
    step = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(_RATE / 2 / 1000) / step, count + 2)
    edges = np.where(mels < 15, mels * 1000 / 15, 1000 * np.exp(step * (mels - 15)))
    low, peak, high = edges[:-2], edges[1:-1], edges[2:]
    hertz = np.fft.rfftfreq(_FFT_SIZE, 1 / _RATE)[:, None]
    triangles = np.maximum(np.minimum((hertz - low) / (peak - low), (high - hertz) / (high - peak)), 0)
    return (triangles * 2 / (high - low)).astype(np.float32)


def standardized(x: Floats) -> Floats:
    """Layer normalisation: each row gets mean 0 and variance 1."""
    centred = x - x.mean(axis=1, keepdims=True)
    variances = np.einsum("tn,tn->t", centred, centred) / x.shape[1]
    centred /= np.sqrt(variances + 1e-5)[:, None]
    return centred


def _attention(projections: Floats, heads: int, multiplicities: Floats) -> Floats:
    """softmax(Q Kᵀ / √d) V for each head, from frames × (Q, K, V) to frames × width.

    A frame draws as much attention as its multiplicity of copies would.
    """
    frames = len(projections)
    queries, keys, values = projections.reshape(frames, 3, heads, -1).transpose(1, 2, 0, 3).copy()
    queries *= queries.shape[2] ** -0.5
    values *= multiplicities[:, None]
    mixed = np.empty((frames, heads, values.shape[2]), np.float32)
    for head in range(heads):
        for start in range(0, frames, _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            weights = queries[head, rows] @ keys[head].T
            weights -= weights.max(axis=1, keepdims=True)
            np.exp(np.maximum(weights, -60, out=weights), out=weights)  # subnormal numbers would be slow
            mixed[rows, head] = weights @ values[head] / (weights @ multiplicities)[:, None]
    return mixed.reshape(frames, -1)


def _gelu(x: Floats) -> Floats:
    """x Φ(x) in place, with Φ(x) ≈ (1 + tanh(√(2/π) (x + 0.044715 x³))) / 2 (Hendrycks and Gimpel 2016)."""
    for start in range(0, len(x), _ROWS_AT_ONCE // 8):
        rows = x[start : start + _ROWS_AT_ONCE // 8]
        rows *= 0.5 + 0.5 * np.tanh(rows * (0.7978846 + 0.0356774 * rows * rows))
    return x
