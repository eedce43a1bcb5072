"""Scoring large mixtures quickly: in full only where one Gaussian says that a unit may fit the frame.

This is Gaussian selection, by whole units. Like units form a group, so the work is still matrix products.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.mixtures import Mixtures, log_likelihoods, powers
from phonemark.kernel import kernel


class _Layout(NamedTuple):
    """Some units, sorted by their groups."""

    units: Ints  # as they were asked for
    order: Ints  # the places in `units` of the sorted ones
    edges: Ints  # the group in place g has the sorted units edges[g:g+2]
    rough: Floats  # the coefficients of each sorted unit's single Gaussian
    full: Mixtures  # of the sorted units


@dataclass
class Shortlisted:
    """A density whose scores are those of `mixtures` wherever they matter.

    A unit's rough score is that of its Gaussians merged into one. At each frame, a group is scored in full if
    one of its units has a rough score within `beam` of the best. The other groups keep their rough scores.
    """

    mixtures: Mixtures
    groups: Ints  # of each unit
    beam: float  # in nats
    margin: int = 0
    _last: _Layout | None = field(default=None, init=False, repr=False)

    @property
    def dim(self) -> int:
        return self.mixtures.dim

    def scores(self, feats: Floats, units: Ints) -> Floats:
        """Frames × `units`."""
        _, order, edges, rough, full = self._layout(units)
        frames = powers(feats)
        scores = frames @ rough.T
        fits = _best_of_groups(scores, edges)
        for group, listed in enumerate(fits >= fits.max(axis=0) - self.beam):
            times = np.flatnonzero(listed)
            start, end = edges[group : group + 2]
            first = full.first[start : end + 1]
            coefficients = full.coefficients[first[0] : first[-1]]
            scores[times, start:end] = log_likelihoods(coefficients, frames[times], first - first[0])
        return _unsorted(scores, order)

    def _layout(self, units: Ints) -> _Layout:
        """A search asks for the same units again and again."""
        layout = self._last
        if layout is None or not np.array_equal(layout.units, units):
            order = np.argsort(self.groups[units], kind="stable")
            starts = np.unique(self.groups[units[order]], return_index=True)[1]
            full = self.mixtures.of_units(units[order])
            layout = _Layout(units, order, np.append(starts, len(units)), full.merged().coefficients, full)
            self._last = layout
        return layout


@kernel(fastmath=True)
def _best_of_groups(scores: Floats, edges: Ints) -> Floats:
    """Groups × frames, from frames × sorted units."""
    best = np.empty((len(edges) - 1, len(scores)), np.float32)
    for time in range(len(scores)):
        for group in range(len(best)):
            peak = np.float32(-1e30)
            for column in range(np.uint64(edges[group]), np.uint64(edges[group + 1])):
                peak = max(peak, scores[time, column])
            best[group, time] = peak
    return best


@kernel()
def _unsorted(scores: Floats, order: Ints) -> Floats:
    """With column c moved to place order[c]."""
    result = np.empty_like(scores)
    for time in range(len(scores)):
        for column in range(len(order)):
            result[time, np.uint64(order[column])] = scores[time, column]
    return result
