"""Context-dependent models, by settling and merging triphones: MSP section 4, SPC section 3."""

import logging
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from phonemark.errors import InputError
from phonemark.msp.contexts import context_sums, merged_units, unseen_categories, with_diphones
from phonemark.msp.estimation import estimate, new_model, parts_of
from phonemark.msp.merging import Limits, Merge, Merger
from phonemark.msp.moves import Moves, frame_ms
from phonemark.msp.options import MergeOptions, TrainOptions
from phonemark.msp.progress import TRAINING, Progress, Table
from phonemark.msp.training import move
from phonemark.msp.units import CATEGORY, COUNT, LEFT, RIGHT, UNIT, PointUnits
from phonemark.search.model import AcousticModel
from phonemark.training.corpus import Corpus

log = logging.getLogger(__name__)
_SPLITS = 4  # a merged unit has 16 Gaussians at most


@dataclass
class History:
    """What merging did, as rows of tables: every merge, and the members of every unit at each size."""

    merges: list[Sequence[object]] = field(default_factory=list)
    members: list[Sequence[object]] = field(default_factory=list)

    def record(self, units: PointUnits, merges: Sequence[Merge]) -> None:
        """Note the merges that led to `units`."""
        points = [units.category_names[category] for category in units.contexts[:, CATEGORY]]
        triphones = [
            f"{units.phones[left]}-{point}+{units.phones[right]}"
            for point, (left, right) in zip(points, units.contexts[:, [LEFT, RIGHT]].tolist(), strict=True)
        ]
        for done, merge in enumerate(merges, 1):
            units_left = units.size + len(merges) - done
            names = points[merge.kept], triphones[merge.absorbed], triphones[merge.kept]
            self.merges.append((units_left, *names, round(merge.difference, 4)))

        rows_of_unit: dict[int, list[int]] = defaultdict(list)
        for row, unit in enumerate(units.contexts[:, UNIT].tolist()):
            rows_of_unit[unit].append(row)
        for _, rows in sorted(rows_of_unit.items()):
            listed = " ".join(triphones[row] for row in rows)
            self.members.append((units.size, points[rows[0]], listed, int(units.contexts[rows, COUNT].sum())))

    def tables(self) -> dict[str, Table]:
        """By their paths in a system's folder."""
        return {
            "merges": Table(
                ["units left", "point", "absorbed", "into", "likelihood difference"], self.merges
            ),
            "members": Table(["units", "point", "triphones", "points"], self.members),
        }


def units_for(frames: int) -> int:
    """A default size: 400 units for 40 minutes, and fewer for each further minute."""
    return round(400 * (frames / 240_000) ** 0.6)


def size_named(name: str, frames: int) -> int:
    """The number of units that a number, "auto" or "all" stands for, with that many frames to train on."""
    if name == "auto":
        return units_for(frames)
    return sys.maxsize if name == "all" else int(name)


def merge_triphones(
    corpus: Corpus,
    model: AcousticModel,
    sizes: list[int],
    options: MergeOptions,
    moves: Moves,
    history: History,
) -> Iterator[tuple[int, AcousticModel]]:
    """Each size with its model, largest first. At each the points move, and merging goes on from there."""
    if options.iterations < 0 or (options.iterations and not moves.reach):
        raise InputError("--iterations must be 0 or more, and above 0 it needs --move=peak or --move=step")
    if options.iterations:
        settle_triphones(corpus, model, moves, options.iterations)

    mono, window = parts_of(model)
    limits = Limits(
        options.max_difference or np.inf, options.max_distance / frame_ms(model.front_end) or np.inf
    )
    # To find the distance between two units' peaks, the merger needs the frames beyond the window too.
    reach = max(moves.reach, int(limits.distance) + 1) if options.max_distance else 0
    offsets, windows = np.unique(np.arange(-reach, reach + 1)[:, None] + window.lags, return_inverse=True)
    windows = windows.reshape(-1, len(window.lags))

    merger = None
    for size in sorted(set(sizes), reverse=True):
        if merger is None or moves.reach:
            contexts, counts, sums = context_sums(corpus, model, offsets)
            if options.smoothing:
                sums = with_diphones(contexts, sums, options.smoothing)
            owners = merger.owners if merger else np.arange(len(contexts))
            merger = Merger(contexts[:, CATEGORY], counts, sums, windows, owners)
        merges = merger.merge_down(size - len(unseen_categories(mono, contexts)), limits)
        units = merged_units(mono, contexts, counts, merger.owners)
        history.record(units, merges)
        log.info("%d units from %d triphone points", units.size, len(contexts))
        if units.size > max(size, mono.num_categories):
            log.warning(
                "stopped above %d units: no more pairs are within --max-difference and --max-distance", size
            )

        merged = new_model(corpus, units, window, _SPLITS)
        settled = options.iterations > 0 and not merges
        if moves.reach and not settled:
            corpus.sum(move, merged, moves)
            merged = estimate(corpus, merged, 0)
        yield size, merged


def settle_triphones(corpus: Corpus, model: AcousticModel, moves: Moves, iterations: int) -> Progress:
    """Step 1 of merging: give every triphone its own unit, and move the corpus's points until they rest.

    p(x) in equation (1) does not depend on the units, so the given model's far smaller sum stands for it.
    """
    mono, window = parts_of(model)
    contexts, counts, _ = context_sums(corpus, model, window.lags)
    units = merged_units(mono, contexts, counts, owners=np.arange(len(contexts)))
    unmerged = new_model(corpus, units, window, _SPLITS)
    progress = Progress(mono.category_names, frame_ms(model.front_end))
    for iteration in range(iterations):
        if iteration > 0:
            unmerged = estimate(corpus, unmerged, 0)
        progress.begin(TRAINING, corpus)
        progress.end(TRAINING, corpus, corpus.sum(move, unmerged, moves, window))
        progress.log_iteration()
        if progress.movement(TRAINING)[-1] < TrainOptions.tolerance:
            break
    return progress
