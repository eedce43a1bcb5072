"""Where each phone and state lies in time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Ints
from phonemark.errors import InputError
from phonemark.io.modelfile import stored
from phonemark.lattice.lattice import Lattice
from phonemark.search.model import triphones_of

PHONE, POSITION, ENDS_WORD, FRAMES = range(4)
_POSITIONS = 128


@stored("alignment")
@dataclass
class Alignment:
    """One row for each state visited: its phone, place in the chain, word end and length in frames.

    It names no units, so one model's alignment can start the training of another.
    """

    visits: Ints

    @property
    def phone_visits(self) -> Ints:
        """The row at which each phone begins."""
        return np.flatnonzero(self.visits[:, POSITION] == 0)

    @property
    def phones(self) -> Ints:
        return self.visits[self.phone_visits, PHONE]

    @property
    def boundaries(self) -> Ints:
        """The first frame of each phone, then the number of frames."""
        ends = np.cumsum(self.visits[:, FRAMES])
        return np.append((ends - self.visits[:, FRAMES])[self.phone_visits], ends[-1])

    def to_pairs(self) -> Ints:
        """The form in tables: (256 × phone + 128 × ends a word + position, frames) for each visit."""
        phone, position, ends_word, frames = self.visits.T
        return np.stack([(2 * phone + ends_word) * _POSITIONS + position, frames], axis=1).astype(np.int32)

    @classmethod
    def from_pairs(cls, pairs: Ints) -> "Alignment":
        if pairs.ndim != 2 or pairs.shape[1:] != (2,) or pairs.dtype.kind != "i" or len(pairs) == 0:
            raise InputError("not an alignment, which is a vector of integer pairs")
        code, position = np.divmod(pairs[:, 0], _POSITIONS)
        if position[0] != 0 or pairs.min() < 0:
            raise InputError("not an alignment: it has negative numbers or starts inside a phone")
        return cls(np.stack([code // 2, position, code % 2, pairs[:, 1]], axis=1).astype(np.int32))


def visits_in_context(alignments: Sequence[Alignment]) -> tuple[Ints, Ints, Ints]:
    """All their visits, the triphones of all their phones, and which of those each visit belongs to."""
    visits = np.concatenate([alignment.visits for alignment in alignments])
    begins = visits[:, POSITION] == 0
    counts = np.add.reduceat(begins, np.cumsum([0, *(len(each.visits) for each in alignments[:-1])]))
    return (
        visits,
        triphones_of(visits[begins, PHONE], visits[begins, ENDS_WORD], counts),
        np.cumsum(begins) - 1,
    )


@stored("path")
@dataclass
class Hypothesis:
    """What a search finds."""

    score: float
    complete: bool  # whether it ends where the graph and the grammar allow
    alignment: Alignment
    units: Ints  # for each visit
    labels: Ints  # for each phone: the word that it ends, or -1
    lattice: Lattice | None = None  # the alternatives, if they were asked for

    @property
    def words(self) -> list[int]:
        return self.labels[self.labels >= 0].tolist()

    @property
    def frame_units(self) -> Ints:
        return np.repeat(self.units, self.alignment.visits[:, FRAMES])

    @property
    def word_phones(self) -> Ints:
        """For each word, its first phone and the one after its last."""
        last = np.flatnonzero(self.labels >= 0)
        ends_word = self.alignment.visits[self.alignment.phone_visits, ENDS_WORD] == 1
        spoken = np.flatnonzero(~ends_word | (self.labels >= 0))  # neither pauses nor fillers
        first = spoken[np.searchsorted(spoken, np.append(0, last + 1)[:-1])]
        return np.stack([first, last + 1], axis=1)
