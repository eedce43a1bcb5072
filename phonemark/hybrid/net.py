"""Train a network to score the units of an aligned model, in place of that model's own density."""

import hashlib
import logging
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.backprop import Adam, gradients, random_layers
from phonemark.density.network import Network
from phonemark.errors import InputError
from phonemark.hybrid.examples import Piece, perturbed_batch, pieces
from phonemark.hybrid.net_options import NetOptions
from phonemark.hybrid.sat import adapt_speakers
from phonemark.io.modelfile import load_model, save_model, stored
from phonemark.search.model import AcousticModel
from phonemark.training.corpus import Corpus

log = logging.getLogger(__name__)
_HALF_BATCH = 256  # a batch is always two halves, so one thread and two give the same network
_WARM_UP = 0.05  # of the training
_LM_WEIGHT = 6.0


@stored("net-checkpoint")
@dataclass
class Checkpoint:
    """Training as it stands after an epoch. Going on from here gives what an unbroken run gives."""

    options: NetOptions
    inputs: str  # a hash of the examples
    optimiser: Adam
    losses: list[float]


@dataclass
class Census:
    """What the examples of one epoch are like."""

    counts: Floats  # for each unit
    mean: Floats
    deviation: Floats

    @property
    def digest(self) -> str:
        return hashlib.sha256(
            self.counts.tobytes() + self.mean.tobytes() + self.deviation.tobytes()
        ).hexdigest()

    @classmethod
    def of(cls, corpus: Corpus, model: AcousticModel) -> "Census":
        counts, sums = np.zeros(model.units.size), np.zeros((2, model.density.dim))
        for piece in pieces(corpus, model, np.random.default_rng(0)):
            counts += np.bincount(np.maximum(piece.labels, 0), piece.chances, len(counts))
            chances = piece.chances.astype(np.float32)
            sums += chances @ piece.feats, chances @ np.square(piece.feats)
        mean, square = sums / counts.sum()
        return cls(
            counts, mean.astype(np.float32), np.sqrt(np.maximum(square - mean**2, 1e-6), dtype=np.float32)
        )


def train_net(
    corpus: Corpus, model: AcousticModel, options: NetOptions, checkpoint: Path | None = None
) -> tuple[AcousticModel, list[float]]:
    """The model with a network trained on the corpus's alignments, and each epoch's cross-entropy."""
    options = options.fitted(corpus.frames)
    if min(options.width, options.stride, options.epochs) < 1 or min(options.depth, options.window) < 0:
        raise InputError(
            "--width, --depth, --window, --stride and --epochs cannot be negative, nor --stride 0"
        )
    model.check_dim(corpus.table[corpus.keys[0]])
    for _ in range(
        2 if model.adaptation and "transforms" not in corpus.blocks[0].notes else 0
    ):  # twice, as in decoding
        list(corpus.map(adapt_speakers, model))
    census = Census.of(corpus, model)
    state = load_model(checkpoint, Checkpoint) if checkpoint and checkpoint.is_file() else None
    if state and (state.options, state.inputs) != (options, census.digest):
        state = None
    elif state:
        log.info("going on after epoch %d", len(state.losses))
    for state in train_epochs(corpus, model, census, options, state):  # noqa: B020
        if checkpoint:
            save_model(checkpoint, state)
    assert state is not None
    return with_network(model, census, state), state.losses


def window_lags(options: NetOptions) -> Ints:
    steps = options.window // options.stride
    return options.stride * np.arange(-steps, steps + 1)


def train_epochs(
    corpus: Corpus, model: AcousticModel, census: Census, options: NetOptions, resumed: Checkpoint | None
) -> Iterator[Checkpoint]:
    """Yield a checkpoint after each epoch that remains."""
    lags, random = window_lags(options), np.random.default_rng(options.seed)
    sizes = [len(lags) * model.density.dim, *[options.width] * options.depth, model.units.size]
    noise = random.standard_normal(1 << 20 | 4 * _HALF_BATCH * sizes[0], np.float32)
    state = resumed or Checkpoint(options, census.digest, Adam.starting_at(random_layers(sizes, random)), [])
    optimiser, total_steps = state.optimiser, options.epochs * census.counts.sum() / (2 * _HALF_BATCH)

    def learn(piece: Piece, frames: Ints, seed: np.int64) -> tuple[float, list[Floats]]:
        batch = perturbed_batch(piece, frames, lags, options, noise, np.random.default_rng(seed))
        return gradients(optimiser.layers, *batch)

    with ThreadPoolExecutor(1) as second_thread:
        for epoch in range(len(state.losses), options.epochs):
            random, losses = np.random.default_rng([options.seed, epoch]), []
            for piece in pieces(corpus, model, random):
                piece.feats -= census.mean
                piece.feats /= census.deviation
                chosen = random.permutation(np.flatnonzero(random.random(len(piece.chances)) < piece.chances))
                for halves in np.resize(chosen, (-(-len(chosen) // (2 * _HALF_BATCH)), 2, _HALF_BATCH)):
                    first, second = (partial(learn, piece, half, random.integers(1 << 62)) for half in halves)
                    if corpus.options.nj > 1:
                        second = second_thread.submit(second).result  # type: ignore[assignment]
                    (loss, slopes), (more_loss, more_slopes) = first(), second()
                    progress = min((optimiser.steps + 1) / total_steps, 1.0)
                    rate = options.learning_rate * min(progress / _WARM_UP, (1 - progress) / (1 - _WARM_UP))
                    optimiser.step(slopes, more_slopes, rate, options.weight_decay)
                    losses.append((loss + more_loss) / (2 * _HALF_BATCH))
            state.losses.append(float(np.mean(losses)))
            log.info("epoch %d of %d: cross-entropy %.3f", epoch + 1, options.epochs, state.losses[-1])
            yield state


def with_network(model: AcousticModel, census: Census, trained: Checkpoint) -> AcousticModel:
    """The model with the network as its density; the inputs' scaling joins the first layer."""
    lags, (first, *others) = window_lags(trained.options), trained.optimiser.layers
    weights = first[:-1] / np.tile(census.deviation, len(lags))[:, None]
    first = np.vstack([weights, first[-1] - np.tile(census.mean, len(lags)) @ weights])
    priors = census.counts + 0.1 * census.counts.mean()  # or a unit with no data would score best
    network = Network(lags, [[first, *others]], np.log(priors / priors.sum(), dtype=np.float32))
    return replace(model, density=network, lm_weight=_LM_WEIGHT)
