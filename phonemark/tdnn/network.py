"""The network as a density: from a stretch of frames to a score for each unit in each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest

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
        return max(self.look_ahead, 2 + sum(block.past for block in self.blocks))

    @property
    def _stacked(self) -> int:
        return self.first.stacked if isinstance(self.first, SpectrumConvolution) else 1

    def dropout_gains(self, sequences: int, dropout: float, random: np.random.Generator) -> list[Floats]:
        """For each block, a factor within 1 ± 2 × dropout for each sequence and hidden channel.

        A factor holds for a whole sequence, or the next frame would make up for it (Povey et al. 2018).
        """
        shapes = [(sequences, len(block.narrowing)) for block in self.blocks]
        return [1 + 2 * dropout * (2 * random.random(shape, np.float32) - 1) for shape in shapes]

    def forward(
        self, x: Floats, gains: Sequence[Floats] = ()
    ) -> tuple[Floats, Callable[[Floats], list[Floats]]]:
        """The scores of frames × sequences × dim and the way back to the gradients of `weights`."""
        blocks = [partial(block.forward, gains=own) for block, own in zip_longest(self.blocks, gains)]
        ways_back = []
        for forward in self.first.forward, *blocks, self.output.forward:
            x, backward = forward(x)
            ways_back.append(backward)

        def gradients(dy: Floats) -> list[Floats]:
            found: list[Floats] = []
            while ways_back:  # each is dropped once used, and with it the values that it held
                dy, own = ways_back.pop()(dy)
                found[:0] = own
            return found

        return x, gradients

    def scores(self, feats: Floats, units: Ints, restacks: bool = True) -> Floats:
        """If it `restacks`, the mean over every way to stack frames into rows. Training has met them all."""
        if not len(feats):
            return np.zeros((0, len(units)), np.float32)
        x = _restacked(np.asarray(feats, np.float32), self._stacked if restacks else 1)
        for layer in self.layers:
            x = layer.forward(x)[0]
        mean = x.mean(axis=1)
        return (mean - mean.max(axis=1, keepdims=True)).take(units, axis=1)


def _restacked(feats: Floats, stacked: int) -> Floats:
    """Rows × `stacked` × dim: sequence n has the frames delayed by n, so that it looks no further ahead."""
    frames = feats.reshape(len(feats) * stacked, -1)
    delayed = [frames[np.maximum(np.arange(len(frames)) - delay, 0)] for delay in range(stacked)]
    return np.stack([each.reshape(feats.shape) for each in delayed], axis=1)
