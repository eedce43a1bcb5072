"""What the network learns from: its own features, and another model's alignments brought to their rate."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Ints
from phonemark.errors import InputError
from phonemark.features.frontend import FrontEnd
from phonemark.io.tables import RandomAccessTable
from phonemark.lang.symbols import SILENCE_ID
from phonemark.search.alignment import FRAMES, POSITION, Alignment, visits_in_context
from phonemark.search.chains import UNIT_SHIFT, chains_of
from phonemark.search.clock import Clock
from phonemark.search.model import AcousticModel, Triphone, Units
from phonemark.tdnn.denominator import Denominator
from phonemark.tdnn.examples import Halves, Pool
from phonemark.training.corpus import Corpus

_MISMATCH_SECONDS = 0.15  # front ends lose a little at an utterance's ends, each in its own way


@dataclass
class Material:
    table: RandomAccessTable
    front_end: FrontEnd
    halves: dict[str, Halves]
    training_rows: dict[str, int]
    held_out_rows: dict[str, int]
    speakers: dict[str, str]
    denominator: Denominator

    @classmethod
    def of(
        cls,
        corpus: Corpus,
        model: AcousticModel,
        aligner: AcousticModel,
        training: Mapping[str, Alignment],
        held_out: Mapping[str, Alignment],
    ) -> "Material":
        """`aligner` made the alignments. Those held out do not count in the denominator."""
        units, front_end = model.units, model.front_end or FrontEnd()
        rows = {key: n for block in corpus.blocks for key, n in zip(block.keys, block.lengths, strict=True)}
        speakers = {k: s for block in corpus.blocks for k, s in zip(block.keys, block.speakers, strict=True)}
        alignments = {key: each for key, each in {**held_out, **training}.items() if key in rows}
        training_rows = {key: rows[key] for key in sorted(training) if key in rows}
        held_out_rows = {key: rows[key] for key in sorted(alignments) if key not in training}
        if not training_rows:
            raise InputError(f"{corpus.rspecifier}: none of its utterances has an alignment")

        clock, aligners_clock = Clock(front_end), Clock(aligner.front_end)
        numbers = _phone_numbers(aligner.units.phones, units.phones)
        halves = {}
        for key, alignment in alignments.items():
            if abs(aligners_clock.time(alignment.boundaries[-1]) - clock.time(rows[key])) > _MISMATCH_SECONDS:
                raise InputError(f"{corpus.rspecifier}: {key} is not as long as its alignment")
            starts = clock.frame(aligners_clock.time(_starts_of_halves(alignment, aligner.units)))
            triphones = _triphones([alignment], numbers)
            halves[key] = Halves(
                _units_of(triphones, units).ravel(), starts.clip(0, rows[key]).astype(np.float32)
            )

        spoken = _triphones([alignments[key] for key in training_rows], numbers)
        triphones, counts = np.unique(spoken, axis=0, return_counts=True)
        denominator = Denominator.of(triphones, _units_of(triphones, units), counts)
        return cls(corpus.table, front_end, halves, training_rows, held_out_rows, speakers, denominator)

    @property
    def hours(self) -> float:
        rows = sum(self.training_rows.values()) + sum(self.held_out_rows.values())
        return rows * self.front_end.frame_shift_seconds / 3600

    @property
    def digest(self) -> str:
        """A hash of the targets, and of a sample of the features."""
        digest = hashlib.sha256(repr([self.training_rows, self.held_out_rows, self.speakers]).encode())
        for units, starts in self.halves.values():
            digest.update(units.tobytes() + starts.tobytes())
        for feats in self.table.many(list(self.halves)[:: 1 + len(self.halves) // 20]):
            digest.update(feats.tobytes())
        return digest.hexdigest()

    def pool(self, keys: Sequence[str]) -> Pool:
        return Pool.of(self.front_end, list(self.table.many(keys)), [self.halves[key] for key in keys])


def _starts_of_halves(alignment: Alignment, units: Units) -> Ints:
    """In its own frames. A phone is cut where the first half of its states end, at its stable point."""
    states = len(units.states(Triphone(SILENCE_ID, SILENCE_ID, SILENCE_ID)))
    visits = alignment.visits
    in_left_half = visits[:, FRAMES] * (2 * visits[:, POSITION] < states)
    starts = alignment.boundaries[:-1]
    return np.column_stack([starts, starts + np.add.reduceat(in_left_half, alignment.phone_visits)]).ravel()


def _phone_numbers(aligned: list[str], own: list[str]) -> Ints:
    """The network's number for each of the aligner's phones."""
    if missing := [phone for phone in aligned if phone not in own]:
        raise InputError(f"the network lacks the aligner's phones {' '.join(missing)}")
    return np.array([own.index(phone) for phone in aligned])


def _triphones(alignments: Sequence[Alignment], numbers: Ints) -> Ints:
    triphones = visits_in_context(alignments)[1]
    if triphones[:, :3].max() >= len(numbers):
        raise InputError("the alignments come from a model with other phones")
    triphones[:, :3] = numbers[triphones[:, :3]]
    return triphones


def _units_of(triphones: Ints, units: Units) -> Ints:
    """Phones × (left half, right half)."""
    return chains_of(units, triphones) >> UNIT_SHIFT
