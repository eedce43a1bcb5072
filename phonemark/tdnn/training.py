"""Train the network: for each batch, the gradients of its shards side by side, and then one step."""

import copy
import logging
import time
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.io.modelfile import digest_of, load_model, save_model, stored
from phonemark.search.model import AcousticModel
from phonemark.tdnn.examples import Pool
from phonemark.tdnn.network import Tdnn
from phonemark.tdnn.objective import Measures, Objective
from phonemark.tdnn.optimiser import Adam, Shampoo, optimiser_for
from phonemark.tdnn.options import TdnnOptions
from phonemark.tdnn.schedule import Round, learning_rate, rounds
from phonemark.tdnn.targets import Material

log = logging.getLogger(__name__)
_AVERAGED = 0.04  # about this share of the steps counts in the average of the weights
_AVERAGED_EARLY = 0.16  # for the early network, whose steps are still large and leave more to average out
_AVERAGE_EVERY = 4
_REPORT_SECONDS = 60.0


@stored("tdnn-checkpoint")
@dataclass
class Progress:
    """Training as it stands after a round. Going on from here gives what an unbroken run gives."""

    inputs: str  # a hash of all that training started from
    network: Tdnn
    average: Tdnn  # of the recent steps' weights, which is better than the last
    optimisers: list[Adam | Shampoo]
    early: Tdnn | None = None  # the result before the held-out speech joined
    curve: list[tuple[int, float, float]] = field(default_factory=list)  # a step, and a frame's `Measures`

    def result(self) -> Tdnn:
        """A copy of the average, without the outputs that only training needs."""
        network = copy.deepcopy(self.average)
        return replace(network, output=network.output.halved(), steps=network.steps + self.steps)

    @property
    def steps(self) -> int:
        return self.curve[-1][0] if self.curve else 0


def train_tdnn(
    model: AcousticModel,
    material: Material,
    options: TdnnOptions,
    threads: int,
    checkpoint: Path | None = None,
) -> Progress:
    """The result does not depend on the number of threads."""
    start = model.density
    assert isinstance(start, Tdnn)
    options = options.fitted(material.hours, start.steps > 0, bool(material.front_end.encoder))
    log.info("%g epochs for %d weights", options.epochs, sum(weights.size for weights in start.weights))
    plan = list(rounds(material.training_rows, material.held_out_rows, material.speakers, start.dim, options))
    last = plan[-1].steps[-1]
    progress = _resumed(start, digest_of([start, material.digest, options]), checkpoint)
    objective = Objective(material.denominator, options.cross_entropy_weight, options.boost)
    first = progress.steps
    began = reported = time.monotonic()
    with ThreadPoolExecutor(threads) as workers:
        for round_ in plan[len(progress.curve) :]:
            if round_.has_held_out and progress.early is None:
                progress.early = progress.result()
            averaged = _AVERAGED if round_.has_held_out == plan[-1].has_held_out else _AVERAGED_EARLY
            pool = material.pool(round_.keys)
            _train_round(progress, pool, round_, last, averaged, objective, options, workers)
            if (now := time.monotonic()) - reported > _REPORT_SECONDS and progress.steps < last:
                left = (now - began) * (last - progress.steps) / (progress.steps - first)
                log.info(
                    "training: %d%% done, about %d:%02d left; MMI %.3f, cross-entropy %.2f",
                    *(100 * progress.steps // last, *divmod(round(left), 60), *progress.curve[-1][1:]),
                )
                reported = now
                if checkpoint:
                    save_model(checkpoint, progress)
    return progress


def shard_gradients(
    network: Tdnn,
    pool: Pool,
    places: Floats,
    objective: Objective,
    options: TdnnOptions,
    random: np.random.Generator,
) -> tuple[Measures, list[Floats]]:
    """The objective on the stretches at those places, and its gradient by each of the network's weights."""
    feats, chains = pool.shard(places, options, random)
    scores, to_weights = network.forward(feats, network.dropout_gains(len(chains), options.dropout, random))
    measures, gradient = objective.gradient(scores, chains)
    return measures, to_weights(gradient)


def _train_round(
    progress: Progress,
    pool: Pool,
    round_: Round,
    last: int,
    averaged: float,
    objective: Objective,
    options: TdnnOptions,
    workers: Executor,
) -> None:
    random = np.random.default_rng([options.seed, round_.steps[0]])
    batches = np.split(pool.places(len(round_.steps) * options.shards, random), len(round_.steps))
    weights, averages = progress.network.weights, progress.average.weights

    def of_shard(places: Floats, own: np.random.Generator) -> tuple[Measures, list[Floats]]:
        return shard_gradients(progress.network, pool, places, objective, options, own)

    def update(index: int, parts: tuple[Floats, ...], step: int) -> None:
        gradient = parts[0]
        for part in parts[1:]:
            gradient += part
        rate = learning_rate(step, last, options.learning_rate)
        progress.optimisers[index].step(weights[index], gradient, step, rate, options.weight_decay)
        if (last - step) % _AVERAGE_EVERY == 0:
            share = min(1.0, _AVERAGE_EVERY / (averaged * step))
            averages[index] += share * (weights[index] - averages[index])

    sums = np.zeros(len(Measures._fields))
    for step, batch in zip(round_.steps, batches, strict=True):
        measures, gradients = zip(*workers.map(of_shard, batch, random.spawn(len(batch))), strict=True)
        sums += np.sum(measures, axis=0)
        list(workers.map(update, range(len(weights)), zip(*gradients, strict=True), [step] * len(weights)))
    if not (np.isfinite(sums).all() and np.isfinite(weights[-1]).all()):
        raise InputError("training has diverged; lower --learning-rate")
    mmi, cross_entropy = (sums[:2] / max(sums[2], 1)).tolist()
    progress.curve.append((round_.steps[-1], mmi, cross_entropy))


def _resumed(start: Tdnn, inputs: str, checkpoint: Path | None) -> Progress:
    if checkpoint and checkpoint.is_file() and (saved := load_model(checkpoint, Progress)).inputs == inputs:
        log.info("going on after step %d", saved.steps)
        return saved
    start = replace(start, output=start.output.doubled(np.random.default_rng(0)))  # for cross-entropy
    optimisers = [optimiser_for(weights) for weights in start.weights]
    return Progress(inputs, copy.deepcopy(start), copy.deepcopy(start), optimisers)
