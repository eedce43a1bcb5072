"""How far behind the best path each part of a lattice lies, and dropping what lies too far."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.kernel import kernel
from phonemark.lattice.lattice import Lattice
from phonemark.lattice.paths import best_to_end

_LEAST_LOSS = 1e-12


class Losses(NamedTuple):
    """A path lies behind the best one by the sum of its arcs' losses and that of its ending.

    The best path's are exactly 0, and no other's all are, so neither rounding nor a tie can prune it.
    """

    arc: Floats  # of taking this arc and not the best way on from its source
    ending: Floats  # of ending at this node
    node: Floats  # the least that a path through this node loses

    @classmethod
    def of(cls, lattice: Lattice, scores: Floats) -> "Losses":
        to_end, next_arc = best_to_end(lattice, scores)
        best = np.where(to_end > -np.inf, to_end, 0.0)  # at a dead end, every way loses infinitely much
        arc = np.maximum(best[lattice.source] - scores - to_end[lattice.target], _LEAST_LOSS)
        arc[next_arc[next_arc >= 0]] = 0.0
        ending = np.maximum(best - lattice.final, _LEAST_LOSS * (next_arc >= 0))
        return cls(arc, ending, _least_to_nodes(lattice.source, lattice.target, arc, len(best)))


def is_within(losses: Floats, beam: float) -> Array:
    return (losses <= beam) & (losses < np.inf)


def pruned(lattice: Lattice, scores: Floats, beam: float) -> Lattice:
    """The arcs and ends that lie on a path within `beam` of the best."""
    losses = Losses.of(lattice, scores)
    final = np.where(is_within(losses.node + losses.ending, beam), lattice.final, -np.inf)
    nodes = np.flatnonzero(is_within(losses.node, beam))
    arcs = is_within(losses.node[lattice.source] + losses.arc, beam)
    return replace(lattice, final=final).keeping(nodes, arcs)


@kernel()
def _least_to_nodes(source: Ints, target: Ints, losses: Floats, num_nodes: int) -> Floats:
    least = np.full(num_nodes, np.inf)
    least[0] = 0.0
    for arc in range(len(source)):
        least[target[arc]] = min(least[target[arc]], least[source[arc]] + losses[arc])
    return least
