"""Train a network to score the units of an aligned model, in place of that model's own density."""

import hashlib
import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from phonemark.adaptation.speakers import adapt_speakers
from phonemark.arrays import Floats, Ints
from phonemark.errors import InputError
from phonemark.io.modelfile import load_model, save_model, stored
from phonemark.network.backprop import Adam, Gradients, gradients, random_layers
from phonemark.network.examples import WARP_GROUPS, perturbed_batch, pieces
from phonemark.network.options import NetOptions
from phonemark.network.perceptron import Network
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
class ExampleStatistics:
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
    def of(cls, corpus: Corpus, model: AcousticModel) -> "ExampleStatistics":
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
    if min(options.width, options.lag_step, options.epochs) < 1 or min(options.depth, options.window) < 0:
        raise InputError("--width, --depth, --window and --epochs must be 0 or more, --lag-step 1 or more")
    model.check_dim(corpus.dim)
    needs_transforms = model.adaptation and corpus.blocks[0].notes.transforms is None
    for _ in range(2 if needs_transforms else 0):  # twice, as in decoding
        list(corpus.map(adapt_speakers, model))
    statistics = ExampleStatistics.of(corpus, model)
    state = load_model(checkpoint, Checkpoint) if checkpoint and checkpoint.is_file() else None
    if state and (state.options, state.inputs) != (options, statistics.digest):
        state = None
    elif state:
        log.info("going on after epoch %d", len(state.losses))
    epochs = train_epochs(corpus, model, statistics, options, state)
    for state in epochs:
        if checkpoint:
            save_model(checkpoint, state)
    assert state is not None
    return with_network(model, statistics, state), state.losses


def window_lags(options: NetOptions) -> Ints:
    if options.lag_step < 1:
        raise InputError("--lag-step must be 1 or more")
    steps = options.window // options.lag_step
    return options.lag_step * np.arange(-steps, steps + 1)


def train_epochs(
    corpus: Corpus,
    model: AcousticModel,
    statistics: ExampleStatistics,
    options: NetOptions,
    resumed: Checkpoint | None,
) -> Iterator[Checkpoint]:
    """Yield a checkpoint after each epoch that remains."""
    lags, random = window_lags(options), np.random.default_rng(options.seed)
    sizes = [len(lags) * model.density.dim, *[options.width] * options.depth, model.units.size]
    noise = random.standard_normal(_noise_length(sizes[0], model.density.dim), np.float32)
    state = resumed or Checkpoint(
        options, statistics.digest, Adam.starting_at(random_layers(sizes, random)), []
    )
    optimiser, total_steps = state.optimiser, options.epochs * statistics.counts.sum() / (2 * _HALF_BATCH)

    for epoch in range(len(state.losses), options.epochs):
        random, losses = np.random.default_rng([options.seed, epoch]), []
        for piece in pieces(corpus, model, random):
            piece.feats -= statistics.mean
            piece.feats /= statistics.deviation
            chosen = random.permutation(np.flatnonzero(random.random(len(piece.chances)) < piece.chances))
            halves = [
                partial(perturbed_batch, piece, frames, lags, options, noise, int(random.integers(1 << 62)))
                for frames in np.resize(chosen, (2 * -(-len(chosen) // (2 * _HALF_BATCH)), _HALF_BATCH))
            ]
            for one, other in _by_twos(optimiser.layers, halves, corpus.options.nj):
                progress = min((optimiser.steps + 1) / total_steps, 1.0)
                rate = options.learning_rate * min(progress / _WARM_UP, (1 - progress) / (1 - _WARM_UP))
                optimiser.step(one.layers, other.layers, rate, options.weight_decay)
                losses.append((one.loss + other.loss) / (2 * _HALF_BATCH))
        state.losses.append(float(np.mean(losses)))
        log.info("epoch %d of %d: cross-entropy %.3f", epoch + 1, options.epochs, state.losses[-1])
        yield state


def _noise_length(inputs: int, dim: int) -> int:
    """Enough for a batch's windows, and for its random maps of dim × dim."""
    for_windows = 1 << 20 | 4 * _HALF_BATCH * inputs
    return max(for_windows, 2 * WARP_GROUPS * dim * dim)


def _by_twos(
    layers: list[Floats], halves: Sequence[Callable[[], tuple[Floats, Ints]]], threads: int
) -> Iterator[tuple[Gradients, Gradients]]:
    """The gradients of each batch's two halves, for the layers as they then are."""
    if threads < 2 or not halves:
        for first, other in zip(halves[::2], halves[1::2], strict=True):
            yield gradients(layers, *first()), gradients(layers, *other())
        return
    # The second thread makes its next half while the first steps, so they seldom want Python's lock at once.
    with ThreadPoolExecutor(1) as second_thread:
        ready = second_thread.submit(halves[1])
        for number in range(0, len(halves), 2):
            second = second_thread.submit(lambda half: gradients(layers, *half.result()), ready)
            ready = second_thread.submit(halves[(number + 3) % len(halves)])
            yield gradients(layers, *halves[number]()), second.result()


def with_network(model: AcousticModel, statistics: ExampleStatistics, trained: Checkpoint) -> AcousticModel:
    """The model with the network as its density; the inputs' scaling joins the first layer."""
    lags, (first, *others) = window_lags(trained.options), trained.optimiser.layers
    weights = first[:-1] / np.tile(statistics.deviation, len(lags))[:, None]
    first = np.vstack([weights, first[-1] - np.tile(statistics.mean, len(lags)) @ weights])
    priors = statistics.counts + 0.1 * statistics.counts.mean()  # or a unit with no data would score best
    network = Network(lags, [[first, *others]], np.log(priors / priors.sum(), dtype=np.float32))
    return replace(model, density=network, lm_weight=_LM_WEIGHT)
