"""The network as a density: from a stretch of frames to a score for each unit in each."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.io.modelfile import stored
from phonemark.tdnn.layers import Layer, Output, Projection, ResidualBlock, SpectrumConvolution


@stored("tdnn")
@dataclass
class Tdnn:
    """Its scores are log likelihoods, less a constant for each frame."""

    dim: int
    first: Projection | SpectrumConvolution
    blocks: list[ResidualBlock]
    output: Output
    steps: int = 0  # of training so far

    @property
    def layers(self) -> list[Layer]:
        return [self.first, *self.blocks, self.output]

    @property
    def weights(self) -> list[Floats]:
        return [array for layer in self.layers for array in layer.weights]

    @property
    def look_ahead(self) -> int:
        """How many later frames a frame's scores depend on."""
        return sum(block.future for block in self.blocks)

    @property
    def margin(self) -> int:
        return max(self.look_ahead, 1 + sum(block.past for block in self.blocks))

    def forward(self, x: Floats) -> tuple[Floats, Callable[[Floats], list[Floats]]]:
        """The scores of frames × sequences × dim and the way back to the gradients of `weights`."""
        ways_back = []
        for layer in self.layers:
            x, backward = layer.forward(x)
            ways_back.append(backward)

        def gradients(dy: Floats) -> list[Floats]:
            found: list[Floats] = []
            while ways_back:  # each is dropped once used, and with it the values that it held
                dy, own = ways_back.pop()(dy)
                found[:0] = own
            return found

        return x, gradients

    def scores(self, feats: Floats, units: Ints) -> Floats:
        if not len(feats):
            return np.zeros((0, len(units)), np.float32)
        x = np.ascontiguousarray(feats, np.float32)[:, None]
        for layer in self.layers:
            x = layer.forward(x)[0]
        return (x[:, 0] - x[:, 0].max(axis=1, keepdims=True)).take(units, axis=1)

    def stream(self, units: Ints) -> "ScoreStream":
        return ScoreStream(self, units)


class ScoreStream:
    """Scores frames as they come, and gives what `Tdnn.scores` would give for them all at once."""

    def __init__(self, network: Tdnn, units: Ints) -> None:
        self._network = network
        self._units = units
        self._feats = np.zeros((0, network.dim), np.float32)
        self._scored = 0  # rows of `_feats`, which are kept as context

    def push(self, feats: Floats) -> Floats:
        """The scores of the frames whose look-ahead is now complete."""
        self._feats = np.concatenate([self._feats, feats], dtype=np.float32)
        return self._score_until(len(self._feats) - self._network.look_ahead)

    def finish(self) -> Floats:
        """The scores of the remaining frames."""
        return self._score_until(len(self._feats))

    def _score_until(self, end: int) -> Floats:
        if end <= self._scored:
            return np.zeros((0, len(self._units)), np.float32)
        scores = self._network.scores(self._feats, self._units)[self._scored : end]
        self._scored = min(end, self._network.margin)
        self._feats = self._feats[end - self._scored :]
        return scores
