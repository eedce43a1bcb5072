"""Acoustic look-ahead: how well the coming frames can fit, for a path that is now in a given unit.

The graph is folded so that all its states with one unit are one state. That leaves a few thousand, and a
backward Viterbi pass over them is cheap. Its scores only steer the pruning: a path that heads for a phone
which the speech does not have is dropped before it has paid for that phone.
"""

from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.kernel import kernel
from phonemark.search.graph import COLUMN, END_ARC, FIRST_ARC, PHONE, POSITION, TARGET, Graph
from phonemark.search.rows import distinct, number_rows

_PHONE_COST = 1.5  # about what a grammar charges for each phone
_MANY_TARGETS = 4


class FoldedGraph(NamedTuple):
    """A column of the scores may be followed by itself, and column sources[i] by targets[i].

    In the middle of a phone, any left half may be followed by any right half. Such arcs lead to a *hub*
    instead, which stands for all the columns at one place of one phone. Hubs are numbered after the columns.
    """

    sources: Ints
    targets: Ints
    hubs: Ints  # this and the next have an entry for each column
    entry_costs: Floats

    @classmethod
    def of(cls, graph: Graph) -> "FoldedGraph":
        states = graph.states[1:]
        phones = np.zeros(len(graph.units), np.int64)
        positions = np.zeros(len(graph.units), np.int64)
        phones[states[:, COLUMN]] = states[:, PHONE]
        positions[states[:, COLUMN]] = states[:, POSITION]
        hubs = len(graph.units) + number_rows(phones, positions)[0]

        sources = np.repeat(states[:, COLUMN], states[:, END_ARC] - states[:, FIRST_ARC])
        targets = graph.states[graph.arcs[states[0, FIRST_ARC] :, TARGET], COLUMN]
        sources, targets = distinct(sources, targets)
        bundle = number_rows(sources, hubs[targets])[0]
        by_hub = (np.bincount(bundle)[bundle] > _MANY_TARGETS) & (positions[targets] > 0)
        sources, targets = distinct(sources, np.where(by_hub, hubs[targets], targets))

        # Every column's first arc, then every second: a step of the loop then never waits for the last.
        order = np.argsort(np.arange(len(sources)) - np.searchsorted(sources, sources), kind="stable")
        indices = (array.astype(np.uint32) for array in (sources[order], targets[order], hubs))
        return cls._make([*indices, np.where(positions == 0, _PHONE_COST, 0).astype(np.float32)])


@kernel(fastmath=True)
def outlooks(folded: FoldedGraph, scores: Floats, scale: float, weight: float, most: float) -> Floats:
    """weight × β(t, c), where β(t, c) = max over the successors d of c of scale × L(t+1, d) + β(t+1, d).

    Row t + 1 has frame t, less a constant. The first row and the last are zeros, so that between calls no
    token holds any look-ahead. No two values of a row differ by more than `most`: the folded graph allows
    futures that the real one does not, and must not rule out a path on its own.
    """
    columns = scores.shape[1]
    result = np.empty((len(scores) + 1, columns), np.float32)
    result[0] = result[-1] = 0
    beta = np.zeros(columns, np.float32)
    entering = np.empty(folded.hubs.max() + 1, np.float32)
    for frame in range(len(scores) - 1, 0, -1):
        later = scores[frame]
        for column in range(columns):
            beta[column] += np.float32(scale) * max(later[column], np.float32(-1e6))
            entering[column] = beta[column] - folded.entry_costs[column]
        entering[columns:] = -1e30
        for column in range(columns):
            entering[folded.hubs[column]] = max(entering[folded.hubs[column]], entering[column])
        for arc in range(len(folded.sources)):
            source = folded.sources[arc]
            beta[source] = max(beta[source], entering[folded.targets[arc]])
        now = scores[frame - 1]
        leader = 0  # the column that is best for this frame and the later ones together
        best = np.float32(-np.inf)
        for column in range(columns):
            total = beta[column] + np.float32(scale) * now[column]
            if total > best:
                best = total
                leader = column
        usual = beta[leader]
        row = result[frame]
        for column in range(columns):
            beta[column] -= usual
            row[column] = min(max(np.float32(weight) * beta[column], np.float32(-most)), np.float32(0))
    return result
