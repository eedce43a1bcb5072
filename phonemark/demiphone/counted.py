"""The paper's unit sets, chosen by counting: DPH, TRL and DPTRL (Mariño et al. 1997, section 3)."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phonemark.arrays import Ints
from phonemark.demiphone.topology import STATES, two_demiphones, whole_phone
from phonemark.io.modelfile import stored
from phonemark.lang.symbols import FIRST_SPOKEN_ID
from phonemark.search.model import State, Triphone

ANY = -1  # as a context: whatever comes
BOUNDARY = -2  # as a context: the edge of a word, the paper's F
# A unit: (left context, phone, right context). Graphs make very many, and a plain tuple is the quickest made.
Name = tuple[int, int, int]


def name_of(triphone: Triphone, across_words: bool) -> Name:
    left, phone, right, starts_word, ends_word = triphone
    if across_words:
        return left, phone, right
    return BOUNDARY if starts_word else left, phone, BOUNDARY if ends_word else right


def halves(name: Name) -> tuple[Name, Name]:
    """The left and the right demiphone, or biphone."""
    left, phone, right = name
    return (left, phone, ANY), (ANY, phone, right)


@stored("counted-units")
@dataclass(eq=False)
class CountedUnits:
    """`names` are the context-dependent units; every phone also has four context-free states."""

    kind: str  # dph, trl or dptrl; dph with no names is the monophone set
    phones: list[str]
    across_words: bool
    names: Ints  # units × 3, the fields of a Name; for dptrl, TRL's units, which it builds from demiphones

    @classmethod
    def choose(
        cls, kind: str, phones: list[str], counts: Mapping[Triphone, int], threshold: int, across_words: bool
    ) -> "CountedUnits":
        """The units seen at least `threshold` times."""
        remaining = count_names(counts, across_words)
        if kind == "dph":
            by_half = ((half, count) for name, count in remaining.items() for half in halves(name))
            names = _frequent(by_half, threshold)
        else:
            names = set()
            for level in range(3):  # each on the material that the ones before it left over
                unit_of = {name: _backoffs(name)[level] for name in remaining}
                names |= _frequent(((unit_of[name], count) for name, count in remaining.items()), threshold)
                remaining = Counter({name: remaining[name] for name in unit_of if unit_of[name] not in names})
        return cls(kind, phones, across_words, np.array(sorted(names), np.int32).reshape(-1, 3))

    @classmethod
    def monophones(cls, phones: list[str]) -> "CountedUnits":
        return cls("dph", phones, True, np.zeros((0, 3), np.int32))

    @cached_property
    def chosen(self) -> set[Name]:
        return {(left, phone, right) for left, phone, right in self.names.tolist()}

    @cached_property
    def first_unit(self) -> dict[Name, int]:
        """For each context-dependent model, the first of its states."""
        models = self.chosen
        if self.kind == "dptrl":
            all_halves = {half for name in models for half in halves(name)}
            models = {
                (left, phone, right) for left, phone, right in all_halves if (left, right) != (ANY, ANY)
            }
        start = STATES * len(self.phones)
        return {name: start + self._model_states * index for index, name in enumerate(sorted(models))}

    @property
    def _model_states(self) -> int:
        return STATES if self.kind == "trl" else STATES // 2

    @property
    def size(self) -> int:
        return STATES * len(self.phones) + self._model_states * len(self.first_unit)

    @property
    def sees_word_boundaries(self) -> bool:
        return not self.across_words

    def contexts_kept(self, name: Name) -> Name:
        """The triphone with ANY for each context that its model ignores."""
        left, phone, right = name
        if self.kind == "dph":
            left_half, right_half = halves(name)
            return (
                left if left_half in self.chosen else ANY,
                phone,
                right if right_half in self.chosen else ANY,
            )
        return next((unit for unit in _backoffs(name) if unit in self.chosen), (ANY, phone, ANY))

    def states(self, triphone: Triphone) -> tuple[State, ...]:
        name = self.contexts_kept(name_of(triphone, self.across_words))
        context_free = STATES * triphone.phone
        if self.kind == "trl":
            first = self.first_unit.get(name, context_free)
            return whole_phone(range(first, first + STATES))
        left_half, right_half = halves(name)
        left = self.first_unit.get(left_half, context_free)
        right = self.first_unit.get(right_half, context_free + 2)
        return two_demiphones((left, left + 1, right, right + 1))


def count_names(counts: Mapping[Triphone, int], across_words: bool) -> Counter[Name]:
    """The counts of the triphones of speech, as a unit set sees them."""
    names: Counter[Name] = Counter()
    for triphone, count in counts.items():
        if triphone.phone >= FIRST_SPOKEN_ID:
            names[name_of(triphone, across_words)] += count
    return names


def _backoffs(name: Name) -> tuple[Name, Name, Name]:
    """TRL's order: the triphone, the right biphone, the left biphone."""
    left_biphone, right_biphone = halves(name)
    return name, right_biphone, left_biphone


def _frequent(counts: Iterable[tuple[Name, int]], threshold: int) -> set[Name]:
    totals: Counter[Name] = Counter()
    for name, count in counts:
        totals[name] += count
    return {name for name, count in totals.items() if count >= threshold}
