"""An acoustic model: scores for units, and the units that a phone in a context is made of."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self, runtime_checkable

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.adaptation import Adaptation
from phonemark.errors import InputError
from phonemark.features.frontend import FrontEnd
from phonemark.io.modelfile import stored
from phonemark.lang.symbols import SILENCE_ID

STAY, NEXT, SKIP = range(3)  # the columns of AcousticModel.transitions
LEFT, CENTRE, RIGHT, WORD_INITIAL, WORD_FINAL = range(5)  # the fields of a Triphone
FRAMES_AT_ONCE = 2000


class Triphone(NamedTuple):
    """A phone between its neighbours, which may belong to other words. Silence is a word.

    It is also the neighbour at both ends of an utterance.
    """

    left: int
    phone: int
    right: int
    starts_word: bool = False
    ends_word: bool = False


def triphones_of(phones: Ints, ends_word: Ints, counts: Ints) -> Ints:
    """A row of a `Triphone`'s fields for each phone of some utterances, which have `counts` phones."""
    rows = np.column_stack(
        [np.roll(phones, 1), phones, np.roll(phones, -1), np.roll(ends_word, 1), ends_word]
    )
    ends = np.cumsum(counts)
    rows[ends - counts, LEFT], rows[ends - counts, WORD_INITIAL] = SILENCE_ID, True
    rows[ends - 1, RIGHT] = SILENCE_ID
    return rows


class State(NamedTuple):
    """One link of a phone's chain. A state that does not loop lasts exactly one frame."""

    unit: int
    loops: bool = True
    skips: bool = False  # may jump over the next state of the chain, even if that is its last


class Units(Protocol):
    """An inventory of units. It never changes, and is hashed by identity."""

    def __hash__(self) -> int: ...

    @property
    def phones(self) -> list[str]: ...

    @property
    def size(self) -> int: ...

    @property
    def sees_word_boundaries(self) -> bool: ...

    def states(self, triphone: Triphone) -> tuple[State, ...]:
        """The chain for any triphone, seen in training or not."""


class Density(Protocol):
    """Anything that scores frames. Decoding and alignment need no more of it than this."""

    @property
    def dim(self) -> int:
        """The columns of the features."""

    @property
    def margin(self) -> int:
        """How many frames on each side a frame's scores depend on."""

    def scores(self, feats: Floats, units: Ints) -> Floats:
        """Log scores in float32, frames × `units`, of `feats`, frames × dim."""


@runtime_checkable
class TrainableDensity(Density, Protocol):
    """What Viterbi training needs besides. The form of the statistics is the density's own, but they add."""

    def accumulate(self, feats: Floats, units: Ints) -> Any:
        """Statistics of frames whose units are known; frames of unit -1 are left out."""

    def updated(self, stats: Any) -> Self:
        """The estimate from the sum of such statistics."""


@stored("acoustic-model")
@dataclass
class AcousticModel:
    units: Units
    density: Density
    transitions: Floats  # log probabilities, units × (stay, next, skip)
    front_end: FrontEnd | None = None
    adaptation: Adaptation | None = None  # if set, `density` scores adapted features
    lm_weight: float = 10.0  # the range of the scores against a grammar's; tuning starts here

    def check_dim(self, columns: int) -> None:
        dim = self.adaptation.input_dim if self.adaptation else self.density.dim
        if columns != dim:
            raise InputError(
                f"features have {columns} columns but the model needs {dim}; "
                "show-model lists the feature options that it was trained with"
            )


def score_pieces(density: Density, feats: Floats, units: Ints) -> Iterator[Floats]:
    """The score matrix, some rows at a time, so that a long recording takes no more memory."""
    for start in range(0, len(feats), FRAMES_AT_ONCE):
        lead = min(start, density.margin)
        piece = feats[start - lead : start + FRAMES_AT_ONCE + density.margin]
        yield density.scores(np.ascontiguousarray(piece, np.float32), units)[lead : lead + FRAMES_AT_ONCE]
