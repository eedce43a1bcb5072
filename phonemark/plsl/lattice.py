"""The piecewise linear segment lattice: one type for every structure of the two papers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Ints
from phonemark.errors import InputError
from phonemark.io.modelfile import stored
from phonemark.plsl.matching import Arcs
from phonemark.plsl.segments import Segments, join_segments

STEP = 2  # positions count halves of a reference's segments, so that a divided one has a middle


class Strand(NamedTuple):
    """One sample's segments, each lying between two positions of a reference."""

    reference: int
    segments: Segments
    begin: Ints  # each segment's first position
    end: Ints

    @classmethod
    def plain(cls, reference: int, segments: Segments) -> "Strand":
        begin = STEP * np.arange(len(segments))
        return cls(reference, segments, begin, begin + STEP)


@stored("plsl-lattice")
@dataclass
class Lattice:
    """Each reference has a word, a speaker and one or more strands. Each arc names a row of `segments`.

    A path keeps to one strand, unless the lattice is `crossing`: then the strands of a reference meet at
    each of its boundaries. The arcs of one reference at one position are a block.
    """

    labels: list[str]  # each reference's word
    speakers: list[str]  # each reference's speaker
    segments: Segments
    reference: Ints  # this and the next four have an entry for each arc
    strand: Ints
    begin: Ints  # the position in the reference at which the arc begins
    end: Ints
    code: Ints  # the arc's row of `segments`
    crossing: bool = False

    @classmethod
    def of(cls, labels: list[str], speakers: list[str], strands: Sequence[Strand]) -> "Lattice":
        sizes = [len(strand.segments) for strand in strands]
        return cls(
            labels,
            speakers,
            join_segments([strand.segments for strand in strands]),
            np.repeat([strand.reference for strand in strands], sizes),
            np.repeat(np.arange(len(strands)), sizes),
            np.concatenate([strand.begin for strand in strands]),
            np.concatenate([strand.end for strand in strands]),
            np.arange(sum(sizes)),
        )

    @classmethod
    def of_sequences(cls, labels: list[str], speakers: list[str], sequences: Sequence[Segments]) -> "Lattice":
        """A reference for each sequence."""
        return cls.of(labels, speakers, [Strand.plain(*each) for each in enumerate(sequences)])

    @property
    def words(self) -> list[str]:
        return sorted(set(self.labels))

    def summary(self) -> str:
        counts = len(self.words), len(self.labels), len(self.code), len(self.segments)
        return "{} words, {} references, {} arcs, {} distinct segments".format(*counts)

    def sequences(self) -> Iterator[Segments]:
        """Each reference's segments, in a lattice that has one path for each."""
        if len(np.unique(self.blocks())) != len(self.code) or len(np.unique(self.strand)) != len(self.labels):
            raise InputError("the model has several paths for each reference; reduce it first")
        for codes in np.split(self.code, np.flatnonzero(np.diff(self.reference)) + 1):
            yield self.segments[codes]

    def blocks(self) -> Ints:
        """The block of each arc, numbered along one reference after another."""
        if (self.end - self.begin != STEP).any():
            raise InputError("divided and concatenated segments form no blocks; align as structure B or E")
        return _ranks(self.reference * (self.end.max() + 1) + self.begin)

    def refilled(self, segments: Segments, block: Ints, code: Ints) -> "Lattice":
        """The same blocks, joined at their boundaries, where block[i] holds segment code[i]."""
        _, first_arcs = np.unique(self.blocks(), return_index=True)
        like = first_arcs[block]  # for each new arc, an old one in the same place
        reference = self.reference[like]
        begin = self.begin[like]
        end = self.end[like]
        return replace(
            self, segments=segments, reference=reference, strand=reference, begin=begin, end=end, code=code,
            crossing=True,
        )  # fmt: skip

    def arcs(self) -> Arcs:
        """The graph to match: all words start at node 0, and words[w] ends at node w + 1."""
        numbers = {word: number for number, word in enumerate(self.words)}
        last = np.zeros(len(self.labels), np.int64)  # each reference's last position
        np.maximum.at(last, self.reference, self.end)
        positions = np.stack([self.begin, self.end])  # 2 × arcs, as are `owners` and `nodes`
        # An inner node is a position on a strand. Where strands cross, it belongs to their reference.
        owners = np.where(self.crossing & (positions % STEP == 0), -1 - self.reference, self.strand)
        nodes = np.where(positions == 0, 0, 1 + len(numbers) + _ranks(owners * (last.max() + 1) + positions))
        ends = 1 + np.array([numbers[label] for label in self.labels])[self.reference]
        nodes[1] = np.where(self.end == last[self.reference], ends, nodes[1])
        source, target = _ranks(nodes)
        # With a codebook, several arcs may have become the same.
        source, target, code = np.unique(np.stack([source, target, self.code]), axis=1)
        return Arcs.between(source, target, code)


def _ranks(values: Ints) -> Ints:
    """The values numbered from 0 in rising order, with equal values numbered alike."""
    return np.unique(values, return_inverse=True)[1].reshape(values.shape)
