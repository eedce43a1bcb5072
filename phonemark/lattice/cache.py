"""A cache of a speaker's words: what they say in one utterance is likelier in their others.

The cache is a unigram of the words' expected counts in the speaker's other lattices. It scales each word's
probability, whatever its history, by

    (1 − λ) + λ P_cache(w) / P(w)

where λ is the cache's weight and P(w) the grammar's own unigram. The result is not normalised again.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phonemark.arrays import Floats
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lattice.posteriors import arc_posteriors

_PRIOR_WORDS = 100.0  # drawn from the grammar's unigram, so that a nearly empty cache changes little


def with_cache(
    lattices: Sequence[Lattice], scores: Sequence[Floats], unigram: Floats, weight: float
) -> list[Lattice]:
    """One speaker's lattices, with the cache in their language scores.

    `scores` are those of each lattice's arcs. A word whose `unigram` probability is 0 is left as it is.
    An utterance never counts toward its own cache, which would only confirm its errors.
    """

    def counts_in(lattice: Lattice, posteriors: Floats) -> Floats:
        is_word = lattice.word != PAUSE
        return np.bincount(lattice.word[is_word], posteriors[is_word], len(unigram)).astype(float)

    posteriors = list(map(arc_posteriors, lattices, scores))
    total = sum(map(counts_in, lattices, posteriors), np.zeros(len(unigram)))
    rescored = []
    for lattice, own in zip(lattices, posteriors, strict=True):
        others = np.maximum(total - counts_in(lattice, own), 0)
        arcs = np.flatnonzero((lattice.word != PAUSE) & (unigram[lattice.word] > 0))
        words = lattice.word[arcs]
        ratios = (others[words] / unigram[words] + _PRIOR_WORDS) / (others.sum() + _PRIOR_WORDS)
        language = lattice.language.copy()
        language[arcs] += np.log(1 - weight + weight * ratios)
        rescored.append(replace(lattice, language=language))
    return rescored
