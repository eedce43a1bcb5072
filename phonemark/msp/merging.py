"""The papers' integration of triphones: the scarcest unit joins the one that explains its points best.

While merging, a unit has one Gaussian for each lag. Its mean likelihood over any set of points then
follows from that set's sums alone, so a merge costs one product with the units of one phone.
"""

import heapq
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.kmeans import sum_by_label
from phonemark.density.mixtures import moments

VARIANCE_PRIOR = 20.0  # points' worth of the category's variance; a unit may have just one point


class Merge(NamedTuple):
    """A unit is named by one of its triphones, as a row of the statistics."""

    absorbed: int
    kept: int
    difference: float


@dataclass
class Limits:
    """SPC's conditions: two units merge only if both are met."""

    difference: float  # ε_s
    distance: float  # ε_d, in frames


class Merger:
    """Merges units, keeping what it needs to compare them. A unit has the row of one of its triphones.

    For each triphone, sorted by category: `categories`, the `counts` of its points, and in `owners` the
    unit that it belongs to so far. `sums` is triphones × offsets × (1 + 2 dim), and holds Σ(1, x, x²)
    of the frames at each offset from the points. `windows` is shifts × lags: the offsets that become
    the lags if the points shift by some frames. Its middle row is for no shift.
    """

    def __init__(self, categories: Ints, counts: Ints, sums: Floats, windows: Ints, owners: Ints) -> None:
        self.categories = categories
        self.windows = windows
        self.lags = windows[len(windows) // 2]
        self.owners = owners.copy()
        self.counts = np.bincount(owners, counts, len(owners))  # for each unit; 0 once it is absorbed
        self.sums = np.zeros_like(sums)
        np.add.at(self.sums, owners, sums)

        pooled = sum_by_label(sums[:, self.lags].reshape(len(sums), -1), categories, categories[-1] + 1)
        _, _, variances = moments(pooled.reshape(len(pooled), len(self.lags), -1))
        self._category_variances = variances + 1e-6  # categories × lags × dim
        _, mean, variance = moments(sums[:, self.lags].sum(axis=0))
        self._background = _coefficients(mean, variance + 1e-6).ravel()  # of p(x)
        self._models = np.zeros((len(sums), len(self._background)))  # of each unit, lag after lag
        for unit in np.flatnonzero(self.counts).tolist():
            self._estimate(unit)

    @property
    def size(self) -> int:
        return int(np.count_nonzero(self.counts))

    def merge_down(self, size: int, limits: Limits) -> list[Merge]:
        """Merge until `size` units remain or none has a partner within the limits."""
        history: list[Merge] = []
        while len(found := self._sweep(size, limits)):  # one set aside may have a partner now
            history += found
        return history

    def likelihoods(self, unit: int, models: Ints) -> Floats:
        """Mean L(t + d, m) over the points t of `unit`: shifts d × models m. p(x) is one Gaussian."""
        averages = (self.sums[unit] / self.sums[unit, :, :1])[self.windows].reshape(len(self.windows), -1)
        return (averages @ self._models[models].T - (averages @ self._background)[:, None]) / len(self.lags)

    def _sweep(self, size: int, limits: Limits) -> list[Merge]:
        """Offer each unit a partner, scarcest first. An entry whose count is out of date is passed over."""
        queue = sorted((self.counts[unit], unit) for unit in np.flatnonzero(self.counts).tolist())
        history: list[Merge] = []
        wanted = self.size - size
        while queue and len(history) < wanted:
            count, unit = heapq.heappop(queue)
            if count == self.counts[unit] and (merge := self._best_partner(unit, limits)):
                self._join(merge)
                history.append(merge)
                heapq.heappush(queue, (self.counts[merge.kept], merge.kept))
        return history

    def _best_partner(self, unit: int, limits: Limits) -> Merge | None:
        first, end = np.searchsorted(self.categories, self.categories[unit] + np.arange(2))
        peers = first + np.flatnonzero(self.counts[first:end])
        own = np.searchsorted(peers, unit)
        tracks = self.likelihoods(unit, peers)
        at_points = tracks[len(tracks) // 2]
        differences = at_points[own] - at_points
        peaks = tracks.argmax(axis=0)
        distances = abs(peaks - peaks[own])
        allowed = (peers != unit) & (differences < limits.difference) & (distances < limits.distance)
        if not allowed.any():
            return None
        best = np.where(allowed, differences, np.inf).argmin()
        return Merge(unit, int(peers[best]), float(differences[best]))

    def _join(self, merge: Merge) -> None:
        self.owners[self.owners == merge.absorbed] = merge.kept
        self.sums[merge.kept] += self.sums[merge.absorbed]
        self.counts[merge.kept] += self.counts[merge.absorbed]
        self.counts[merge.absorbed] = 0
        self._estimate(merge.kept)

    def _estimate(self, unit: int) -> None:
        _, means, variances = moments(self.sums[unit, self.lags])
        own = self.counts[unit] / (self.counts[unit] + VARIANCE_PRIOR)
        variances = own * variances + (1 - own) * self._category_variances[self.categories[unit]]
        self._models[unit] = _coefficients(means, variances).ravel()


def _coefficients(means: Floats, variances: Floats) -> Floats:
    """Rows c with log N(x) = c · (1, x, x²), but for a constant that all Gaussians share."""
    constants = -0.5 * (np.log(variances) + np.square(means) / variances).sum(axis=1)
    return np.column_stack([constants, means / variances, -0.5 / variances])
