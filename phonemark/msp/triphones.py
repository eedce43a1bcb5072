"""Context-dependent models: gather each triphone's statistics, merge, and estimate again."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.kmeans import sum_by_label
from phonemark.density.mixtures import powers
from phonemark.lang.symbols import FIRST_SPOKEN_ID
from phonemark.msp.estimation import estimate, new_model, parts_of
from phonemark.msp.merging import Limits, Merger
from phonemark.msp.moves import Moves, frame_ms
from phonemark.msp.options import MergeOptions
from phonemark.msp.points import CATEGORY, FRAME, LEFT, RIGHT, Pooled
from phonemark.msp.training import place_points
from phonemark.msp.units import PointUnits
from phonemark.search.model import AcousticModel
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus
from phonemark.training.statistics import KeyedRows

log = logging.getLogger(__name__)
_SPLITS = 4


@dataclass
class History:
    """What merging did, as rows of tables: every merge, and the members of every unit at each size."""

    merges: list[Sequence[object]] = field(default_factory=list)
    members: list[Sequence[object]] = field(default_factory=list)
    merges_header = ("units left", "point", "absorbed", "into", "likelihood difference")
    members_header = ("units", "point", "triphones", "points")


def units_for(frames: int) -> int:
    """A default size: 400 units for 40 minutes, and fewer for each further minute."""
    return round(400 * (frames / 240_000) ** 0.6)


def merge_triphones(
    corpus: Corpus,
    model: AcousticModel,
    sizes: list[int],
    options: MergeOptions,
    moves: Moves,
    history: History,
) -> Iterator[tuple[int, AcousticModel]]:
    """A model for each size, largest first. At each the points move, and merging goes on from there."""
    (mono, window), shift_ms = parts_of(model), frame_ms(model.front_end)
    limits = Limits(options.max_difference or np.inf, options.max_distance / shift_ms or np.inf)
    reach = max(moves.reach, int(limits.distance) + 1) if options.max_distance else 0
    offsets, windows = np.unique(np.arange(-reach, reach + 1)[:, None] + window.lags, return_inverse=True)
    merger = None
    for size in sorted(set(sizes), reverse=True):
        if merger is None or moves.reach:
            contexts, counts, sums = context_sums(corpus, model, offsets)
            owners = merger.owners if merger else np.arange(len(contexts))
            sums = with_diphones(contexts, sums, options.smoothing) if options.smoothing else sums
            merger = Merger(
                contexts[:, CATEGORY], counts, sums, windows.reshape(-1, len(window.lags)), owners
            )
        unseen = mono.first_category[-1] - len(np.unique(contexts[:, CATEGORY]))  # each keeps a unit
        before, merges = merger.size + unseen, merger.merge_down(size - unseen, limits)
        units = merged_units(mono, contexts, counts, merger.owners)
        log.info("%d units from %d triphone points", units.size, len(contexts))
        if units.size > max(size, mono.first_category[-1]):
            log.warning(
                "stopped above %d units: no more pairs are within --max-difference and --max-distance", size
            )
        _record(history, units, merges, before)
        merged = new_model(corpus, units, window, _SPLITS)
        if moves.reach:
            corpus.sum(place_points, merged, moves, None)
            merged = estimate(corpus, merged, 0)
        yield size, merged


def context_sums(corpus: Corpus, model: AcousticModel, offsets: Ints) -> tuple[Ints, Ints, Floats]:
    """Each (category, left, right) seen, its number of points, and Σ(1, x, x²) at each offset from them."""
    stats, phones = corpus.sum(_accumulate_contexts, model, offsets), len(model.units.phones)
    rest, rights = np.divmod(stats.keys, phones)
    counts, sums = stats.rows[:, 0], stats.rows[:, 1:].reshape(len(rest), len(offsets), -1)
    sums *= counts[:, None, None] / sums[:, :, :1]  # a point weighs one, however long its stretch
    return np.column_stack([*np.divmod(rest, phones), rights]), counts.astype(np.int64), sums


def _accumulate_contexts(block: Block, model: AcousticModel, offsets: Ints) -> KeyedRows | None:
    (units, window), pooled = parts_of(model), Pooled.of(block)
    if len(pooled.points) == 0:
        return None
    pooled.points[pooled.points[:, CATEGORY] < units.first_category[FIRST_SPOKEN_ID], LEFT:FRAME] = 0
    keys, counts = np.unique(units.context_keys(*pooled.points[:, :FRAME].T), return_counts=True)
    examples, table = pooled.widened(window.spread), powers(block.feats)
    labels = np.searchsorted(keys, units.context_keys(*examples.points[:, :FRAME].T))
    sums = [sum_by_label(table[frames], labels, len(keys)) for frames in examples.windows(offsets).T]
    return KeyedRows(keys, np.column_stack([counts, *sums]))


def with_diphones(contexts: Ints, sums: Floats, weight: float) -> Floats:
    """Add `weight` points at the mean that a triphone's two diphones predict: μ_left + μ_right − μ_phone.

    One or two examples say more about their speakers than about their context.
    """

    def average(columns: list[int], prior: Floats | float, prior_weight: float) -> Floats:
        groups = np.unique(contexts[:, columns], axis=0, return_inverse=True)[1].ravel()
        pooled = sum_by_label(sums.reshape(len(sums), -1), groups, groups.max() + 1)[groups].reshape(
            sums.shape
        )
        return (pooled + prior_weight * prior) / (pooled[..., :1] + prior_weight)

    phone, dim = average([CATEGORY], 0.0, 0.0), sums.shape[-1] // 2
    prior = average([CATEGORY, LEFT], phone, weight) + average([CATEGORY, RIGHT], phone, weight) - phone
    means, squares = slice(1, dim + 1), slice(dim + 1, None)
    prior[..., squares] = np.square(prior[..., means]) + phone[..., squares] - np.square(phone[..., means])
    return sums + weight * prior


def merged_units(mono: PointUnits, contexts: Ints, counts: Ints, owners: Ints) -> PointUnits:
    """The inventory in which triphones of one owner share a unit."""
    kept, groups = np.unique(owners, return_inverse=True)
    unseen = np.setdiff1d(np.arange(mono.first_category[-1]), contexts[:, CATEGORY])
    categories = np.sort(np.concatenate([contexts[kept, CATEGORY], unseen]))
    table = np.column_stack([contexts, groups + np.searchsorted(unseen, contexts[:, CATEGORY]), counts])
    return PointUnits(mono.phones, mono.points, categories, table, mono.min_frames)


def _record(
    history: History, units: PointUnits, merges: Sequence[tuple[int, int, float]], before: int
) -> None:
    rows, names = units.contexts.tolist(), units.category_names
    triphones = [f"{units.phones[left]}-{names[c]}+{units.phones[right]}" for c, left, right, _, _ in rows]
    for done, (absorbed, kept, difference) in enumerate(merges, 1):
        point = names[rows[kept][CATEGORY]]
        history.merges.append(
            (before - done, point, triphones[absorbed], triphones[kept], round(difference, 4))
        )
    members: dict[int, list[int]] = {}
    for row, (*_, unit, _) in enumerate(rows):
        members.setdefault(unit, []).append(row)
    for unit, group in sorted(members.items()):
        listed, points = " ".join(triphones[row] for row in group), sum(rows[row][-1] for row in group)
        history.members.append((units.size, names[units.categories[unit]], listed, points))
