"""The aligner's units: the steady parts of each phone, and the joints that may come between words."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from phonemark.aligner.phonetics import Sound, describe, steady_parts
from phonemark.arrays import Ints
from phonemark.io.modelfile import stored
from phonemark.lang.symbols import FIRST_SPOKEN_ID
from phonemark.search.model import State, Triphone

SILENCE_UNIT, UNKNOWN_UNIT = range(2)
# See `joints.py`. A gap starts out like the closure of a stop.
_JOINTS = Sound("stop", "gap", "gap"), Sound("catch", "catch", "catch"), Sound("fade", "fade", "fade")
_LEVELS = "families", "manners", "letters", "marks"
_MOST_COVARIANCES = 32


@stored("phone-parts")
@dataclass(eq=False)
class PhoneParts:
    """Phone p has the units from `first[p]` up to `first[p + 1]`, and the joints come last.

    The other arrays label units.
    """

    phones: list[str]
    first: Ints
    families: Ints
    manners: Ints  # the units of a manner have boundaries that look alike
    letters: Ints  # the IPA letters of the phone's name
    marks: Ints  # the rest of its name, such as length and diacritics
    shortest: Ints  # in frames
    version: int = 1  # which has no joints, and adapts less closely
    brisk: Ints | None = None  # frames in fast speech, which are all that the search knows of durations

    @classmethod
    def of(cls, phones: list[str], shortest: int, phonetics: bool = True) -> "PhoneParts":
        """`shortest` is a phone's least number of frames. Without `phonetics` the names mean nothing."""
        sounds = describe(phones)
        if not phonetics:
            sounds[FIRST_SPOKEN_ID:] = [
                Sound("unread", "unread", phone) for phone in phones[FIRST_SPOKEN_ID:]
            ]
        names_closures = {"tcl", "kcl"} <= {phone.lower() for phone in phones}
        by_phone = [steady_parts(sound, names_closures) for sound in sounds]
        sizes = np.array([len(parts) for parts in by_phone])
        units = [*(part for parts in by_phone for part in parts), *_JOINTS]
        families, manners, letters, marks = map(_numbered, zip(*units, strict=True))
        frames = np.repeat(np.maximum(shortest // sizes, 1), sizes)
        frames[[unit.is_release for unit in units[: len(frames)]]] = max(shortest // 2, 1)
        frames = np.append(frames, [shortest] * len(_JOINTS))
        first = np.append(0, np.cumsum(sizes))
        return cls(phones, first, families, manners, letters, marks, frames, version=2)

    def with_phones(self, added: list[str], phonetics: bool) -> "PhoneParts":
        """The new phones' units go before the joints. The old groups keep their numbers."""
        fresh = PhoneParts.of([*self.phones, *added], int(self.shortest.max()), phonetics)
        end = self.first[-1]
        new = np.arange(fresh.first[len(self.phones)], fresh.first[-1])
        part = np.arange(end) - self.first[self.owners]
        same = np.minimum(fresh.first[self.owners] + part, fresh.first[self.owners + 1] - 1)
        arrays: dict[str, Any] = {"shortest": np.insert(self.shortest, end, fresh.shortest[new])}
        for level in _LEVELS:
            old_groups = getattr(self, level)
            fresh_groups = getattr(fresh, level)
            numbers = dict(zip(fresh_groups[same], old_groups, strict=False))
            unseen = sorted(set(fresh_groups[new]) - numbers.keys())
            numbers |= {group: old_groups.max() + count for count, group in enumerate(unseen, 1)}
            arrays[level] = np.insert(old_groups, end, [numbers[group] for group in fresh_groups[new]])
        first = np.append(self.first, end + np.cumsum(np.diff(fresh.first)[len(self.phones) :]))
        return replace(self, phones=fresh.phones, first=first, brisk=None, **arrays)

    @property
    def size(self) -> int:
        return len(self.families)

    @property
    def gap(self) -> int:
        """The first joint."""
        return int(self.first[-1])

    @property
    def catch(self) -> int:
        """The second joint."""
        return self.gap + 1

    @property
    def fade(self) -> int:
        """The third joint."""
        return self.gap + 2

    @property
    def sees_word_boundaries(self) -> bool:
        return False

    def states(self, triphone: Triphone) -> tuple[State, ...]:
        """A unit is repeated for its brisk number of frames, and only the first of those states loops.

        Skipping states shortens it further, at a cost.
        """
        chain: list[State] = []
        for unit in range(self.first[triphone.phone], self.first[triphone.phone + 1]):
            frames = int(self.shortest[unit] if self.brisk is None else self.brisk[unit])
            skippable = min(2 * (frames - self.shortest[unit]), frames - 2)
            chain += [State(unit, loops=frame == 0, skips=bool(frame < skippable)) for frame in range(frames)]
        return tuple(chain)

    @cached_property
    def sounds(self) -> list[Sound]:
        """Of each phone."""
        return describe(self.phones)

    @cached_property
    def owners(self) -> Ints:
        """The phone of each unit that is no joint."""
        return np.repeat(np.arange(len(self.phones)), np.diff(self.first))

    @cached_property
    def levels(self) -> list[Ints]:
        """The groups that units fall into, from speech and silence down to each unit alone."""
        units = np.arange(self.size)
        return [np.minimum(units, 1), self.families, self.manners, self.letters, self.marks, units]

    @property
    def shapes(self) -> Ints:
        """The groups of units that share a covariance. Each group costs a matrix product for every frame."""
        is_affordable = self.manners[-1] < _MOST_COVARIANCES  # a joint's, which later phones do not change
        return self.manners if self.version > 1 and is_affordable else self.families


def _numbered(names: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(name, len(numbers)) for name in names])
