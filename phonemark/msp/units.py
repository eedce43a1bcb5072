"""Which unit stands for each point of a phone between its neighbours."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.io.modelfile import stored
from phonemark.search.model import State, Triphone

CATEGORY, LEFT, RIGHT, UNIT, COUNT = range(5)  # the columns of PointUnits.contexts
_UNSEEN_NEIGHBOUR = 0.02  # what a neighbour that a unit never had counts for


@stored("point-units")
@dataclass(eq=False)
class PointUnits:
    """A category is one point of one phone. A unit is a category in some set of contexts.

    With no `contexts` each category is a unit. Otherwise a category's units are consecutive, and
    `contexts` has a sorted row (category, left, right, unit, count) for each one seen in training.
    """

    phones: list[str]
    points: Ints  # for each phone, how many it has
    categories: Ints  # for each unit
    contexts: Ints = field(default_factory=lambda: np.zeros((0, 5), np.int64))
    min_frames: int = 1  # of a phone; each of its points takes one at least
    # For each (phone, left neighbour) met so far, the chain before each right neighbour.
    _chains: dict[tuple[int, int], list[tuple[State, ...]]] = field(
        default_factory=dict, init=False, repr=False
    )

    @classmethod
    def monophones(cls, phones: list[str], points: Ints) -> "PointUnits":
        return cls(phones, points, np.arange(points.sum()))

    @property
    def size(self) -> int:
        return len(self.categories)

    @property
    def sees_word_boundaries(self) -> bool:
        return False

    @cached_property
    def first_category(self) -> Ints:
        """Of each phone, then the number of categories."""
        return np.append(0, np.cumsum(self.points))

    @cached_property
    def category_names(self) -> list[str]:
        """The phone, and the point's number if it has several: `a`, `ts.1`, `ts.2`."""
        pairs = zip(self.phones, self.points.tolist(), strict=True)
        return [
            f"{phone}.{part + 1}" if count > 1 else phone for phone, count in pairs for part in range(count)
        ]

    @property
    def num_categories(self) -> int:
        return int(self.first_category[-1])

    def chain_parts(self, phone: int) -> Ints:
        """The point that each state of the phone's chain belongs to. Spare frames go to the middle."""
        frames = max(self.min_frames, self.points[phone])
        return ((np.arange(frames) + 0.5) * self.points[phone] / frames).astype(np.int64)

    def states(self, triphone: Triphone) -> tuple[State, ...]:
        key = triphone.phone, triphone.left
        if key not in self._chains:
            self._chains[key] = self._chains_before_each_phone(*key)
        return self._chains[key][triphone.right]

    def find(self, categories: Ints, lefts: Ints, rights: Ints) -> Ints:
        """The unit of each category between those phones."""
        if len(self.contexts) == 0:
            return categories
        keys = self.context_keys(categories, lefts, rights)
        rows = np.searchsorted(self._seen[:-1], keys)
        units = self.contexts[rows, UNIT]
        unseen = self._seen[rows] != keys
        for category in np.unique(categories[unseen]):
            these = unseen & (categories == category)
            units[these] = self._likeliest(category, lefts[these], rights[these])
        return units

    def context_keys(self, categories: Ints, lefts: Ints, rights: Ints) -> Ints:
        """One number for each, in the order of `contexts`."""
        return (categories.astype(np.int64) * len(self.phones) + lefts) * len(self.phones) + rights

    def _likeliest(self, category: int, lefts: Ints, rights: Ints) -> Ints:
        """argmax_u p(u) p(left | u) p(right | u): the unit whose own contexts are most like these."""
        first, end = np.searchsorted(self.categories, [category, category + 1])
        before, after = self._neighbours[:, first:end]  # each is the category's units × phones
        joint = before[:, lefts] * after[:, rights] / before.sum(axis=1, keepdims=True)
        return first + joint.argmax(axis=0)

    def _chains_before_each_phone(self, phone: int, left: int) -> list[tuple[State, ...]]:
        parts = self.chain_parts(phone)
        loops = np.append(parts[1:] != parts[:-1], True).tolist()  # only a point's last state does
        rights = np.arange(len(self.phones))
        grid = np.broadcast_arrays(self.first_category[phone] + parts, left, rights[:, None])
        units = self.find(*(axis.ravel() for axis in grid)).reshape(len(rights), -1)  # rights × states
        rows = list(map(tuple, units.tolist()))
        chains = {row: tuple(map(State, row, loops)) for row in set(rows)}
        return [chains[row] for row in rows]

    @cached_property
    def _seen(self) -> Ints:
        return self.context_keys(*self.contexts[:, [CATEGORY, LEFT, RIGHT]].T)

    @cached_property
    def _neighbours(self) -> Floats:
        """How often each unit had each phone on its left, and on its right: 2 × units × phones."""
        _, lefts, rights, units, counts = self.contexts.T
        table = np.full((2, self.size, len(self.phones)), _UNSEEN_NEIGHBOUR)
        np.add.at(table[0], (units, lefts), counts)
        np.add.at(table[1], (units, rights), counts)
        return table
