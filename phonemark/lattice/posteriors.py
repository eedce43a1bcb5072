"""Forward and backward sums over the paths of a lattice. A path's probability goes as exp(its score)."""

from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.kernel import kernel
from phonemark.lattice.lattice import Lattice


class Sums(NamedTuple):
    """For each node, log Σ exp(score) of the ways to it and from it."""

    forward: Floats  # α
    backward: Floats  # β
    total: float  # of all paths

    @classmethod
    def of(cls, lattice: Lattice, scores: Floats) -> "Sums":
        forward, backward = _sums(lattice.source, lattice.target, scores, lattice.final)
        return cls(forward, backward, float(backward[0]))


def arc_posteriors(lattice: Lattice, scores: Floats) -> Floats:
    """The probability that the path takes each arc."""
    forward, backward, total = Sums.of(lattice, scores)
    return np.exp(forward[lattice.source] + scores + backward[lattice.target] - total)


@kernel()
def _sums(source: Ints, target: Ints, scores: Floats, final: Floats) -> tuple[Floats, Floats]:
    forward = np.full(len(final), -np.inf)
    forward[0] = 0.0
    for arc in range(len(source)):
        forward[target[arc]] = np.logaddexp(forward[target[arc]], forward[source[arc]] + scores[arc])
    backward = final.copy()
    for arc in range(len(source) - 1, -1, -1):
        backward[source[arc]] = np.logaddexp(backward[source[arc]], scores[arc] + backward[target[arc]])
    return forward, backward
