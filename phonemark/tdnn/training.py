"""Train the networks: for each batch, the gradients of its shards side by side, and then one step.

The members of an ensemble take their steps together, each on examples of its own.
"""

import logging
import time
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from phonemark.errors import InputError
from phonemark.io.modelfile import digest_of, load_model, save_model, stored
from phonemark.search.model import AcousticModel
from phonemark.tdnn.ensemble import Networks, members_of, together
from phonemark.tdnn.examples import Pool
from phonemark.tdnn.learner import Learner, Step, shard_gradients
from phonemark.tdnn.network import Tdnn
from phonemark.tdnn.objective import Measures, Objective
from phonemark.tdnn.options import TdnnOptions
from phonemark.tdnn.schedule import Round, learning_rate, rounds
from phonemark.tdnn.targets import Material

log = logging.getLogger(__name__)
_AVERAGED_EARLY = 0.16  # of the steps, for the early network; its large steps leave much to average out
_AVERAGE_EVERY = 4
_REPORT_SECONDS = 60.0


@stored("tdnn-checkpoint")
@dataclass
class Progress:
    """Training as it stands after a round. Going on from here gives what an unbroken run gives."""

    inputs: str  # a hash of all that training started from
    learners: list[Learner]
    early: Networks | None = None  # the result before the held-out speech joined
    curve: list[tuple[int, float, float]] = field(default_factory=list)  # a step, and a frame's `Measures`

    def result(self) -> Networks:
        return together([learner.result(self.steps) for learner in self.learners])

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
    members = members_of(model.density)
    options = options.fitted(material.hours, members[0].steps > 0, bool(material.front_end.encoder))
    size = sum(weights.size for weights in members[0].weights)
    log.info("%g epochs for %d × %d weights", options.epochs, len(members), size)
    dim = model.density.dim
    plan = list(rounds(material.training_rows, material.held_out_rows, material.speakers, dim, options))
    last = plan[-1].steps[-1]
    progress = _resumed(members, digest_of([members, material.digest, options]), checkpoint)
    objective = Objective(material.denominator, options.cross_entropy_weight, options.boost)
    first = progress.steps
    began = reported = time.monotonic()
    with ThreadPoolExecutor(threads) as workers:
        trainer = _Trainer(progress.learners, objective, options, plan[-1], workers)
        for round_ in plan[len(progress.curve) :]:
            if round_.has_held_out and progress.early is None:
                progress.early = progress.result()
            mmi, cross_entropy, frames = trainer.train(round_, material.pool(round_.keys))
            progress.curve.append((round_.steps[-1], mmi / max(frames, 1), cross_entropy / max(frames, 1)))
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


@dataclass
class _Trainer:
    learners: list[Learner]
    objective: Objective
    options: TdnnOptions
    last_round: Round
    workers: Executor

    def train(self, round_: Round, pool: Pool) -> Measures:
        """Take the round's steps."""
        options, submit = self.options, self.workers.submit
        randoms = [
            np.random.default_rng([options.seed, round_.steps[0], n]) for n in range(len(self.learners))
        ]
        count = len(round_.steps)
        batches = [np.split(pool.places(count * options.shards, random), count) for random in randoms]
        sums = np.zeros(len(Measures._fields))
        for number, *own_batches in zip(round_.steps, *batches, strict=True):
            shards = [
                [
                    submit(shard_gradients, learner.network, pool, places, self.objective, options, own)
                    for places, own in zip(batch, random.spawn(len(batch)), strict=True)
                ]
                for learner, batch, random in zip(self.learners, own_batches, randoms, strict=True)
            ]
            step = self._step(number, round_)
            updates = []
            for learner, own_shards in zip(self.learners, shards, strict=True):
                measures, gradients = zip(*(shard.result() for shard in own_shards), strict=True)
                sums += np.sum(measures, axis=0)
                for index, parts in enumerate(zip(*gradients, strict=True)):
                    updates.append(submit(learner.update, index, parts, step))
            for update in updates:
                update.result()
        if not all(
            np.isfinite(each).all() for each in [sums, *(n.network.output.bias for n in self.learners)]
        ):
            raise InputError("training has diverged; lower --learning-rate")
        mmi, cross_entropy, frames = sums.tolist()
        return Measures(mmi, cross_entropy, round(frames))

    def _step(self, number: int, round_: Round) -> Step:
        last = self.last_round.steps[-1]
        is_early = round_.has_held_out != self.last_round.has_held_out
        averaged = _AVERAGED_EARLY if is_early else self.options.averaged
        share = 0.0 if (last - number) % _AVERAGE_EVERY else min(1.0, _AVERAGE_EVERY / (averaged * number))
        rate = learning_rate(number, last, self.options.learning_rate)
        return Step(number, rate, self.options.weight_decay, share)


def _resumed(members: list[Tdnn], inputs: str, checkpoint: Path | None) -> Progress:
    if checkpoint and checkpoint.is_file() and (saved := load_model(checkpoint, Progress)).inputs == inputs:
        log.info("going on after step %d", saved.steps)
        return saved
    return Progress(inputs, list(map(Learner.of, members)))
