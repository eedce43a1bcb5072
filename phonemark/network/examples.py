"""The network's training examples: shuffled windows of frames, perturbed, a piece of the corpus at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from phonemark.adaptation.speakers import frame_weights
from phonemark.arrays import Floats, Ints
from phonemark.density.splice import utterance_bounds
from phonemark.network.options import NetOptions
from phonemark.search.model import AcousticModel
from phonemark.training.alignments import frame_units
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus
from phonemark.training.viterbi import model_feats

_PIECE_FRAMES = 400_000
_SILENCE_KEPT = 0.35  # silence is common and easy
WARP_GROUPS = 8


@dataclass
class Piece:
    """Frames with their units, and the first and last frame of the utterance that each is in."""

    feats: Floats
    labels: Ints
    first: Ints
    last: Ints
    chances: Floats  # of being an example in an epoch


def _labelled(block: Block, model: AcousticModel) -> tuple[Floats, Ints]:
    return model_feats(block, model), frame_units(block, model.units)


def pieces(corpus: Corpus, model: AcousticModel, random: np.random.Generator) -> Iterator[Piece]:
    """All the blocks, in random groups small enough to hold."""
    order = random.permutation(len(corpus.blocks))
    for group in np.array_split(order, min(len(order), -(-corpus.frames // _PIECE_FRAMES))):
        blocks = [corpus.blocks[index] for index in group]
        feats, labels = map(np.concatenate, zip(*corpus.map_here(blocks, _labelled, model), strict=True))
        offsets = np.cumsum([0, *(length for block in blocks for length in block.lengths)])
        chances = np.where(frame_weights(labels, model.units) == 1, 1.0, _SILENCE_KEPT) * (labels >= 0)
        yield Piece(feats, labels, *utterance_bounds(offsets), chances)


def perturbed_batch(
    piece: Piece, frames: Ints, lags: Ints, options: NetOptions, noise: Floats, seed: int
) -> tuple[Floats, Ints]:
    """Windows around `frames`, at another tempo, as if of another speaker and in noise; and their labels.

    `noise` is a long row of standard normal numbers: reading from it is cheaper than drawing anew.
    """
    count, dim, random = len(frames), piece.feats.shape[1], np.random.default_rng(seed)

    def normal(*shape: int) -> Floats:
        size = math.prod(shape)
        start = random.integers(len(noise) - size)
        return noise[start : start + size].reshape(shape)

    tempo = np.exp(random.uniform(-options.tempo, options.tempo, (count, 1)))
    rows = frames[:, None] + np.rint(lags * tempo).astype(np.int64)
    windows = piece.feats.take(np.clip(rows, piece.first[frames, None], piece.last[frames, None]), axis=0)
    if options.warp:
        maps = np.eye(dim, dtype=np.float32) + normal(WARP_GROUPS, dim, dim) * (options.warp / dim**0.5)
        windows = (windows.reshape(WARP_GROUPS, -1, dim) @ maps).reshape(windows.shape)
        windows += options.warp * normal(count, 1, dim)
    inputs = windows.reshape(count, -1)
    inputs += options.noise * normal(*inputs.shape)
    return inputs, piece.labels[frames]
