"""The aligner's units: a phone is one steady sound, or two if it has a closure and a release."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phonemark.aligner.phonetics import Sound, describe
from phonemark.arrays import Ints
from phonemark.io.modelfile import stored
from phonemark.lang.symbols import FIRST_SPOKEN_ID
from phonemark.search.model import State, Triphone

SILENCE_UNIT, UNKNOWN_UNIT = range(2)


@stored("phone-parts")
@dataclass(eq=False)
class PhoneParts:
    """Phone p has the units from `first[p]` up to `first[p + 1]`. The other arrays label units."""

    phones: list[str]
    first: Ints
    families: Ints  # the units of a family share a covariance
    manners: Ints  # the units of a manner have boundaries that look alike
    letters: Ints  # the IPA letters of the phone's name
    marks: Ints  # the rest of its name, such as length and diacritics
    shortest: Ints  # in frames

    @classmethod
    def of(cls, phones: list[str], shortest: int, phonetics: bool = True) -> "PhoneParts":
        """`shortest` is a phone's least number of frames. Without `phonetics` the names mean nothing."""
        sounds = describe(phones)
        if not phonetics:
            sounds[FIRST_SPOKEN_ID:] = [
                Sound("unread", "unread", phone) for phone in phones[FIRST_SPOKEN_ID:]
            ]
        sizes = np.array([1 + sound.has_release for sound in sounds])
        parts = [(sound, part) for sound, size in zip(sounds, sizes, strict=True) for part in range(size)]
        labels = [
            _numbered((sound[field], part) for sound, part in parts) for field in range(len(Sound._fields))
        ]
        families, manners, letters, marks = labels
        frames = np.repeat(np.maximum(shortest // sizes, 1), sizes)
        return cls(phones, np.append(0, np.cumsum(sizes)), families, manners, letters, marks, frames)

    @property
    def size(self) -> int:
        return int(self.first[-1])

    @property
    def sees_word_boundaries(self) -> bool:
        return False

    def states(self, triphone: Triphone) -> tuple[State, ...]:
        """A unit is repeated for its least number of frames, and only the first of those states loops."""
        units = range(self.first[triphone.phone], self.first[triphone.phone + 1])
        return tuple(State(unit, loops=frame == 0) for unit in units for frame in range(self.shortest[unit]))

    @cached_property
    def owners(self) -> Ints:
        """The phone of each unit."""
        return np.repeat(np.arange(len(self.phones)), np.diff(self.first))

    @cached_property
    def levels(self) -> list[Ints]:
        """The groups that units fall into, from speech and silence down to each unit alone."""
        units = np.arange(self.size)
        return [np.minimum(units, 1), self.families, self.manners, self.letters, self.marks, units]


def _numbered(names: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(name, len(numbers)) for name in names])
