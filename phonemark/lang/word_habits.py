"""How often each pronunciation is used, and how often a pause follows a word (Chen, Xu, Wu, Povey and
Khudanpur 2015).
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.io.text import read_lines
from phonemark.lang.lexicon import Lexicon, Pronunciation

_HEADER = "phonemark pronunciations 1"
_PRIOR_USES = 1.0  # of a variant that the lexicon gives probability 1
_ENOUGH_USES = 4
_PRIOR_ENDS = 2.0  # of a word, with the usual share of pauses


@dataclass
class WordHabits:
    """Counts from alignments: for each word and its phones, the uses, and those that a pause followed."""

    uses: dict[str, Counter[tuple[str, ...]]] = field(default_factory=lambda: defaultdict(Counter))
    pauses: dict[str, Counter[tuple[str, ...]]] = field(default_factory=lambda: defaultdict(Counter))

    def add(self, word: str, phones: Sequence[str], uses: int, pauses: int) -> None:
        self.uses[word][tuple(phones)] += uses
        self.pauses[word][tuple(phones)] += pauses

    def pause_probability(self) -> float:
        """After any word."""
        uses = sum(counts.total() for counts in self.uses.values())
        return (sum(counts.total() for counts in self.pauses.values()) + 1) / (uses + 2)

    def pause_after(self, word: str, usual: float) -> float | None:
        """P(pause | w) = (C(w, pause) + λ P(pause)) / (C(w) + λ); None for a word with too few uses."""
        uses = self.uses[word].total() if word in self.uses else 0
        return (
            (self.pauses[word].total() + _PRIOR_ENDS * usual) / (uses + _PRIOR_ENDS)
            if uses >= _ENOUGH_USES
            else None
        )

    def reweighed(self, word: str, variants: list[Pronunciation], lexicon: Lexicon) -> list[Pronunciation]:
        """π(v) = C(v) + λ × the lexicon's probability, scaled so that the likeliest variant has 1."""
        if word not in self.uses or len(variants) < 2:
            return variants
        weights = [
            self.uses[word][tuple(lexicon.phones[phone] for phone in phones)]
            + _PRIOR_USES * math.exp(log_prob)
            for phones, log_prob in variants
        ]
        return [
            Pronunciation(variant.phones, math.log(weight / max(weights)))
            for variant, weight in zip(variants, weights, strict=True)
        ]


def write_habits(path: str | Path, habits: WordHabits) -> None:
    with atomic_write(path) as stream:
        stream.write(_HEADER + "\n")
        for word in sorted(habits.uses):
            for phones, uses in sorted(habits.uses[word].items()):
                stream.write(f"{word}\t{uses}\t{habits.pauses[word][phones]}\t{' '.join(phones)}\n")


def read_habits(path: str | Path) -> WordHabits:
    lines = iter(read_lines(path))
    if next(lines, (0, ""))[1].strip() != _HEADER:
        raise InputError(f"{path}:1: is not '{_HEADER}'; make the file with count-pronunciations")
    habits = WordHabits()
    for number, line in lines:
        fields = line.split()
        counts = [int(each) for each in fields[1:3] if each.isascii() and each.isdecimal() and len(each) < 16]
        if len(fields) < 4 or len(counts) < 2 or counts[1] > counts[0]:
            raise InputError(f"{path}:{number}: needs a word, its uses, those before a pause, and its phones")
        habits.add(fields[0], fields[3:], *counts)
    return habits
