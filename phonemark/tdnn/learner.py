"""One network while it is trained: its gradients, its steps, and the average of its weights."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats
from phonemark.io.modelfile import stored
from phonemark.tdnn.examples import Pool
from phonemark.tdnn.network import Tdnn
from phonemark.tdnn.objective import Measures, Objective
from phonemark.tdnn.optimiser import Adam, Shampoo, optimiser_for
from phonemark.tdnn.options import TdnnOptions


class Step(NamedTuple):
    number: int  # from 1
    learning_rate: float
    weight_decay: float
    share: float  # of the new weights in their average


@stored("tdnn-learner")
@dataclass
class Learner:
    network: Tdnn
    average: Tdnn  # of the recent steps' weights, which is better than the last
    optimisers: list[Adam | Shampoo]  # for each of the network's `weights`

    @classmethod
    def of(cls, start: Tdnn) -> "Learner":
        start = replace(start, output=start.output.doubled(np.random.default_rng(0)))  # for cross-entropy
        return cls(copy.deepcopy(start), copy.deepcopy(start), list(map(optimiser_for, start.weights)))

    def update(self, index: int, parts: Sequence[Floats], step: Step) -> None:
        """Move one of the `weights` by the sum of the shards' gradients, which overwrites the first."""
        gradient = parts[0]
        for part in parts[1:]:
            gradient += part
        weights = self.network.weights[index]
        self.optimisers[index].step(weights, gradient, step.number, step.learning_rate, step.weight_decay)
        if step.share:
            average = self.average.weights[index]
            average += step.share * (weights - average)

    def result(self, steps: int) -> Tdnn:
        """A copy of the average after so many steps, without the outputs that only training needs."""
        network = copy.deepcopy(self.average)
        return replace(network, output=network.output.halved(), steps=network.steps + steps)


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
