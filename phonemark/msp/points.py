"""The stable points that a corpus's blocks carry, and their form in tables.

An utterance's points are a matrix with a row for each, in time order. A row holds the point's category,
the phones before and after its own, its frame, and its stretch: the frames that it stands for.
"""

from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Ints
from phonemark.errors import InputError
from phonemark.io.tables import TableWriter, read_table
from phonemark.lang.symbols import SILENCE_ID
from phonemark.msp.units import PointUnits
from phonemark.search.alignment import FRAMES, PHONE, POSITION, Alignment
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus

CATEGORY, LEFT, RIGHT, FRAME, START, END = range(6)  # the columns; a stretch ends before frame END


def places_in_runs(counts: Ints) -> Ints:
    """0, 1, … within each of some runs of these lengths: (2, 3) gives 0 1 0 1 2."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def in_stretches(phones: Ints, cuts: Ints, units: PointUnits) -> Ints:
    """The points of a string of phones, each in the middle of its stretch from one cut to the next."""
    counts = units.points[phones]
    owners = np.repeat(np.arange(len(phones)), counts)  # for each point, its phone's place in the string
    categories = units.first_category[phones][owners] + places_in_runs(counts)
    padded = np.concatenate([[SILENCE_ID], phones, [SILENCE_ID]])
    middles = (cuts[:-1] + cuts[1:]) // 2
    return np.array(
        [categories, padded[owners], padded[owners + 2], middles, cuts[:-1], cuts[1:]], np.int32
    ).T


def at_times(phones: Ints, times: Ints, frames: int, units: PointUnits) -> Ints:
    """The points of a string of phones, given the frame of each. Stretches meet halfway between points."""
    cuts = np.concatenate([[0], (times[:-1] + times[1:] + 1) // 2, [frames]])
    points = in_stretches(phones, cuts, units)
    points[:, FRAME] = times
    return points


def from_alignment(alignment: Alignment, units: PointUnits) -> Ints:
    """Each point's stretch is the time that the alignment spends in its states."""
    phones, positions, frames = alignment.visits[:, [PHONE, POSITION, FRAMES]].T
    states = np.maximum(units.points[phones], units.min_frames)
    if len(phones) != states[positions == 0].sum():
        raise InputError("the alignments were made by another model")
    parts = ((positions + 0.5) * units.points[phones] / states).astype(np.int64)  # as in chain_parts
    begins_point = (positions == 0) | (np.diff(parts, prepend=0) != 0)
    ends = np.cumsum(frames)
    return in_stretches(alignment.phones, np.append((ends - frames)[begins_point], ends[-1]), units)


def from_pairs(pairs: Ints, frames: int, units: PointUnits) -> Ints:
    """From a table's (phone, frame) pairs, for an utterance of that many frames."""
    if pairs.dtype.kind != "i" or pairs.shape[1:] != (2,) or pairs.size == 0 or pairs.min() < 0:
        raise InputError("is not a vector of (phone, frame) pairs")
    owners, times = pairs.T
    if owners.max() >= len(units.phones) or times[-1] >= frames or np.any(np.diff(times) <= 0):
        raise InputError(
            f"has a phone that the model lacks, or points out of order or past its {frames} frames"
        )
    run_starts = np.flatnonzero(np.diff(owners, prepend=-1))
    places = places_in_runs(np.diff(run_starts, append=len(owners)))  # in a run of one phone's points
    phones = owners[places % units.points[owners] == 0]
    if units.points[phones].sum() != len(pairs):
        raise InputError("does not have as many points for each phone as the model does")
    return at_times(phones, times, frames, units)


def phones_of(points: Ints, units: PointUnits) -> Ints:
    """The phone of each point."""
    return np.searchsorted(units.first_category, points[:, CATEGORY], side="right") - 1


def points_of(block: Block) -> list[Ints | None]:
    """For each utterance; None where it has none."""
    return block.notes.points


@dataclass
class Pooled:
    """All the points of a block, with frames counted from the block's first."""

    points: Ints
    firsts: Ints  # the first frame of each point's utterance
    lasts: Ints  # and its last

    @classmethod
    def of(cls, block: Block) -> "Pooled":
        found = [
            np.zeros((0, END + 1), np.int32) if points is None else points for points in points_of(block)
        ]
        counts = list(map(len, found))
        firsts = np.repeat(block.offsets[:-1], counts)
        lasts = np.repeat(block.offsets[1:], counts) - 1
        points = np.concatenate(found, dtype=np.int64)
        points[:, [FRAME, START, END]] += firsts[:, None]
        return cls(points, firsts, lasts)

    @property
    def contexts(self) -> Ints:
        """3 × points: the categories, the phones before, and the phones after."""
        return self.points[:, [CATEGORY, LEFT, RIGHT]].T

    def units(self, units: PointUnits) -> Ints:
        """The unit of each point."""
        return units.find(*self.contexts)

    def windows(self, lags: Ints) -> Ints:
        """The frame at each lag from each point, kept inside its utterance: points × lags."""
        return np.clip(self.points[:, FRAME, None] + lags, self.firsts[:, None], self.lasts[:, None])

    def widened(self, spread: float) -> "Pooled":
        """A copy of each point at every frame in that share of its stretch."""
        frames, starts, ends = self.points[:, [FRAME, START, END]].T
        before = np.rint(spread * np.maximum(frames - starts, 0)).astype(np.int64)
        after = np.rint(spread * np.maximum(ends - 1 - frames, 0)).astype(np.int64)
        counts = before + 1 + after
        owners = np.repeat(np.arange(len(counts)), counts)
        copies = self.points[owners]
        copies[:, FRAME] += places_in_runs(counts) - before[owners]
        return Pooled(copies, self.firsts[owners], self.lasts[owners])


def read_points(corpus: Corpus, rspecifier: str, units: PointUnits) -> None:
    """Give the corpus's blocks the points in a table."""
    table = dict(read_table(rspecifier))
    if not any(key in table for key in corpus.keys):
        raise InputError(f"{rspecifier}: has points for none of the utterances of {corpus.rspecifier}")
    for block in corpus.blocks:
        block.notes.points = []
        for key, frames in zip(block.keys, block.lengths, strict=True):
            try:
                points_of(block).append(from_pairs(table[key], frames, units) if key in table else None)
            except InputError as error:
                raise InputError(f"{rspecifier}: {key} {error}; make the points with init-msp") from None


def write_points(corpus: Corpus, wspecifier: str, units: PointUnits) -> None:
    found = {key: points for b in corpus.blocks for key, points in zip(b.keys, points_of(b), strict=True)}
    with TableWriter(wspecifier) as writer:
        for key in sorted(found):
            if (points := found[key]) is not None:
                pairs = np.column_stack([phones_of(points, units), points[:, FRAME]])
                writer.write(key, pairs.astype(np.int32))
