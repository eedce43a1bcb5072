"""The fewest errors that any path of a lattice makes: a bound on what rescoring can reach."""

from collections.abc import Sequence

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.kernel import kernel
from phonemark.lattice.lattice import PAUSE, Lattice


def oracle_errors(lattice: Lattice, reference: Sequence[int]) -> int:
    """A reference word that the lattice lacks may have any number that is neither a label nor PAUSE."""
    said = np.array(reference, np.int32)
    return _fewest_edits(lattice.first_arc, lattice.target, lattice.word, lattice.final, said)


@kernel()
def _fewest_edits(first_arc: Ints, target: Ints, word: Ints, final: Floats, said: Ints) -> int:
    never = 1 << 30
    edits = np.full((len(final), len(said) + 1), never, np.int32)  # to each node, from the first n words
    edits[0, 0] = 0
    fewest = never
    for node in range(len(final)):
        here = edits[node]
        for n in range(len(said)):
            here[n + 1] = min(here[n + 1], here[n] + 1)
        if final[node] > -np.inf:
            fewest = min(fewest, here[-1])
        for arc in range(first_arc[node], first_arc[node + 1]):
            there = edits[target[arc]]
            for n in range(len(said) + 1):
                there[n] = min(there[n], here[n] + (word[arc] != PAUSE))
                if n:
                    there[n] = min(there[n], here[n - 1] + (word[arc] != said[n - 1]))
    return fewest
