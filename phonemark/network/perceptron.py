"""A small network that gives p(unit | the whole window of frames).

That is equation (2) of the stable-point papers, which they replace by a product over frames.
"""

from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.splice import splice
from phonemark.io.modelfile import stored


@stored("network")
@dataclass
class Network:
    """Layers of rectified linear units under a softmax. A layer's last row is its bias.

    With several members, each a list of layers, their logits are averaged.
    """

    lags: Ints
    members: list[list[Floats]]
    log_priors: Floats

    @property
    def dim(self) -> int:
        return (len(self.members[0][0]) - 1) // len(self.lags)

    @property
    def margin(self) -> int:
        return int(np.abs(self.lags).max())

    def joined(self, other: "Network") -> "Network":
        assert np.array_equal(self.lags, other.lags)
        log_priors = np.mean([each.log_priors for each in (self, other) for _ in each.members], axis=0)
        return Network(self.lags, self.members + other.members, log_priors)

    def scores(self, feats: Floats, units: Ints) -> Floats:
        """log p(u | window) − log p(u), which by Bayes' law is log p(window | u) less a constant."""
        windows = splice(feats, np.array([0, len(feats)]), self.lags)
        logits = np.mean([activations(layers, windows)[-1] for layers in self.members], axis=0)
        logits -= logits.max(axis=1, keepdims=True)
        normaliser = np.log(np.exp(np.maximum(logits, -60)).sum(axis=1, keepdims=True))
        return logits[:, units] - normaliser - self.log_priors[units]


def activations(layers: list[Floats], inputs: Floats) -> list[Floats]:
    """The inputs, each hidden layer's outputs, and the logits."""
    outputs = [inputs]
    for layer in layers:
        values = outputs[-1] @ layer[:-1]
        values += layer[-1]
        outputs.append(values if layer is layers[-1] else np.maximum(values, 0, out=values))
    return outputs
