"""Dropping the arcs that only say the same words with other boundaries.

A sum over paths counts a sentence once for each way to place its boundaries, which favours sentences of
many words. Determinising would leave one path each, but can explode and loses the nodes' times. This comes
close in one pass.
"""

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.kernel import kernel
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lattice.pruning import Losses


def thinned_scores(lattice: Lattice, scores: Floats) -> Floats:
    """The scores, with -inf for an arc if a better one brings the same words to its target.

    The words that an arc brings are those of the best path through it so far. The best path is always kept.
    """
    losses = Losses.of(lattice, scores)
    first_incoming, incoming = lattice.by_target()
    lost = losses.node[lattice.source] + losses.arc
    is_kept = _best_of_kind(first_incoming, incoming, lattice.source, lattice.word, lost)
    return np.where(is_kept, scores, -np.inf)


@kernel()
def _best_of_kind(first_incoming: Ints, incoming: Ints, source: Ints, word: Ints, lost: Floats) -> Array:
    said = np.zeros(len(first_incoming), np.uint64)  # a hash of the words on the best way to each node
    brought = np.zeros(len(source), np.uint64)
    is_kept = np.zeros(len(source), np.bool_)
    kept = np.empty(len(source), np.int64)  # at one node, the best arc for each hash
    for node in range(1, len(first_incoming) - 1):
        count = 0
        least = np.inf
        for arc in incoming[first_incoming[node] : first_incoming[node + 1]]:
            brought[arc] = said[source[arc]]
            if word[arc] != PAUSE:
                brought[arc] = (brought[arc] + np.uint64(word[arc] + 1)) * np.uint64(0x9E3779B97F4A7C15)
            if lost[arc] < least:
                least = lost[arc]
                said[node] = brought[arc]
            kind = 0
            while kind < count and brought[kept[kind]] != brought[arc]:
                kind += 1
            if kind == count or lost[arc] < lost[kept[kind]]:
                kept[kind] = arc
            count = max(count, kind + 1)
        for arc in kept[:count]:
            is_kept[arc] = True
    return is_kept
