"""What the training data says of each triphone: how often it occurs, and how its states sound."""

from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.demiphone.topology import STATES
from phonemark.density.kmeans import sum_by_label
from phonemark.density.mixtures import powers
from phonemark.errors import InputError
from phonemark.search.alignment import FRAMES, POSITION, visits_in_context
from phonemark.search.model import Triphone
from phonemark.training.alignments import aligned_frames, alignments_of
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus
from phonemark.training.statistics import KeyedRows


@dataclass
class ContextStatistics:
    triphones: Ints  # triphones × 5, the fields of a Triphone
    counts: Ints  # how often each occurs
    sums: Floats  # of (1, x, x²) over the frames x: triphones × states × (1 + 2 · dim)

    @property
    def counted(self) -> dict[Triphone, int]:
        return dict(zip(map(Triphone._make, self.triphones.tolist()), self.counts.tolist(), strict=True))


def context_statistics(corpus: Corpus, phones: int) -> ContextStatistics:
    """From the alignments that the corpus carries."""
    stats = corpus.sum(accumulate_contexts, phones)
    triphones = np.column_stack(np.unravel_index(stats.keys, _key_shape(phones)))
    sums = stats.rows[:, 1:].reshape(len(triphones), STATES, -1)
    return ContextStatistics(triphones, stats.rows[:, 0].astype(np.int64), sums)


def accumulate_contexts(block: Block, phones: int) -> KeyedRows | None:
    """A row for each triphone of the block: its count, and then each of its states' sums."""
    alignments = [alignment for alignment in alignments_of(block) if alignment]
    if not alignments:
        return None
    visits, triphones, owners = visits_in_context(alignments)
    if triphones.max() >= phones or visits[:, POSITION].max() >= STATES:
        raise InputError("the alignments are not those of a hidden Markov model with this lang dir's phones")
    all_keys = np.ravel_multi_index(tuple(triphones.T), _key_shape(phones))
    keys, index, counts = np.unique(all_keys, return_inverse=True, return_counts=True)
    states = STATES * index[owners] + visits[:, POSITION]  # for each visit
    frames = powers(block.feats[aligned_frames(block)])
    sums = sum_by_label(frames, np.repeat(states, visits[:, FRAMES]), STATES * len(keys))
    return KeyedRows(keys, np.column_stack([counts, sums.reshape(len(keys), -1)]))


def _key_shape(phones: int) -> tuple[int, ...]:
    """The range of each field of a Triphone, so that one number can stand for all five."""
    return phones, phones, phones, 2, 2
