"""The statistics of each triphone's points, and the inventory of units that groups of triphones make."""

from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.kmeans import sum_by_label
from phonemark.density.mixtures import powers
from phonemark.lang.symbols import FIRST_SPOKEN_ID, SILENCE_ID
from phonemark.msp.estimation import parts_of
from phonemark.msp.points import CATEGORY, LEFT, RIGHT, Pooled
from phonemark.msp.units import PointUnits
from phonemark.search.model import AcousticModel
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus
from phonemark.training.statistics import KeyedRows


class ContextSums(NamedTuple):
    """Each has a row for each triphone seen in training: one point of a phone, between two neighbours."""

    contexts: Ints  # triphones × (category, left, right), sorted
    counts: Ints  # of points
    sums: Floats  # triphones × offsets × (1 + 2 dim): Σ(1, x, x²) of the frames at each offset from them


def context_sums(corpus: Corpus, model: AcousticModel, offsets: Ints) -> ContextSums:
    """A pass over the corpus's points. Silence and the unknown word have one context each."""
    stats: KeyedRows = corpus.sum(_accumulate_contexts, model, offsets)
    rest, rights = np.divmod(stats.keys, len(model.units.phones))  # this undoes `context_keys`
    categories, lefts = np.divmod(rest, len(model.units.phones))
    counts = stats.rows[:, 0]
    sums = stats.rows[:, 1:].reshape(len(counts), len(offsets), -1)
    sums *= counts[:, None, None] / sums[:, :, :1]  # a point weighs one, however long its stretch
    return ContextSums(np.column_stack([categories, lefts, rights]), counts.astype(np.int64), sums)


def _accumulate_contexts(block: Block, model: AcousticModel, offsets: Ints) -> KeyedRows | None:
    """A triphone's row holds its number of points, and then its sums at each offset."""
    units, window = parts_of(model)
    pooled = Pooled.of(block)
    if len(pooled.points) == 0:
        return None
    not_speech = pooled.points[:, CATEGORY] < units.first_category[FIRST_SPOKEN_ID]
    pooled.points[np.ix_(not_speech, [LEFT, RIGHT])] = SILENCE_ID
    keys, counts = np.unique(units.context_keys(*pooled.contexts), return_counts=True)
    examples = pooled.widened(window.spread)
    labels = np.searchsorted(keys, units.context_keys(*examples.contexts))
    frame_powers = powers(block.feats)
    sums = [sum_by_label(frame_powers[frames], labels, len(keys)) for frames in examples.windows(offsets).T]
    return KeyedRows(keys, np.column_stack([counts, *sums]))


def with_diphones(contexts: Ints, sums: Floats, weight: float) -> Floats:
    """Add `weight` points at the mean that a triphone's two diphones predict: μ_left + μ_right − μ_phone.

    One or two examples say more about their speakers than about their context. The added points have
    the phone's variance. Shapes are those of `ContextSums`.
    """

    def average(columns: list[int], prior: Floats | float, prior_weight: float) -> Floats:
        """For each triphone, the mean (1, x, x²) of all the triphones that agree with it in `columns`."""
        _, groups = np.unique(contexts[:, columns], axis=0, return_inverse=True)
        groups = groups.ravel()
        of_group = sum_by_label(sums.reshape(len(sums), -1), groups, groups.max() + 1)
        pooled = of_group[groups].reshape(sums.shape)
        return (pooled + prior_weight * prior) / (pooled[..., :1] + prior_weight)

    dim = sums.shape[-1] // 2
    means = slice(1, dim + 1)
    squares = slice(dim + 1, None)
    phone = average([CATEGORY], 0.0, 0.0)
    prior = average([CATEGORY, LEFT], phone, weight) + average([CATEGORY, RIGHT], phone, weight) - phone
    prior[..., squares] = np.square(prior[..., means]) + phone[..., squares] - np.square(phone[..., means])
    return sums + weight * prior


def unseen_categories(mono: PointUnits, contexts: Ints) -> Ints:
    """Those that training lacks. Each keeps a unit all the same."""
    return np.setdiff1d(np.arange(mono.num_categories), contexts[:, CATEGORY])


def merged_units(mono: PointUnits, contexts: Ints, counts: Ints, owners: Ints) -> PointUnits:
    """The inventory in which triphones of one owner share a unit. An owner is a row of `contexts`."""
    kept, groups = np.unique(owners, return_inverse=True)
    unseen = unseen_categories(mono, contexts)
    categories = np.sort(np.concatenate([contexts[kept, CATEGORY], unseen]))
    units = groups + np.searchsorted(unseen, contexts[:, CATEGORY])  # leaving room for the unseen
    table = np.column_stack([contexts, units, counts])
    return PointUnits(mono.phones, mono.points, categories, table, mono.min_frames)
