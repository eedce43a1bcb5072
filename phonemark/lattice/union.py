"""Several lattices of one utterance as one, whose paths are all of theirs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phonemark.arrays import Floats
from phonemark.lattice.lattice import Lattice
from phonemark.lattice.paths import best_arcs
from phonemark.lattice.posteriors import Sums, arc_posteriors


def likely_scores(lattice: Lattice, scores: Floats, least: float) -> Floats:
    """The scores, with -inf for arcs whose posterior is under `least`. The best path is always kept."""
    is_kept = arc_posteriors(lattice, scores) >= least
    is_kept[best_arcs(lattice, scores)] = True
    return np.where(is_kept, scores, -np.inf)


def with_total(lattice: Lattice, scores: Floats, probability: float) -> Lattice:
    """Its ends are moved so that Σ exp(score) over all paths is that probability."""
    return replace(lattice, final=lattice.final + np.log(probability) - Sums.of(lattice, scores).total)


def union(lattices: Sequence[Lattice]) -> Lattice:
    """They must count the same frames and number their words alike. They meet only in their first node."""
    firsts = np.cumsum([0, *(len(each.frames) for each in lattices[:-1])])
    sources, targets = [], []
    for lattice, first in zip(lattices, firsts, strict=True):
        sources.append(np.where(lattice.source, lattice.source + first, 0))
        targets.append(lattice.target + first)
    final = np.concatenate([each.final for each in lattices])
    final[0] = np.logaddexp.reduce(final[firsts])
    side_by_side = Lattice(
        np.concatenate([each.frames for each in lattices]),
        final,
        np.concatenate(sources),
        np.concatenate(targets),
        np.concatenate([each.word for each in lattices]),
        np.concatenate([each.acoustic for each in lattices]),
        np.concatenate([each.language for each in lattices]),
    )
    in_time = np.argsort(side_by_side.frames, kind="stable")
    return side_by_side.keeping(in_time[~np.isin(in_time, firsts[1:])], np.ones(len(side_by_side.word), bool))
