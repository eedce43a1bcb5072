"""A lattice of words or pieces as one of letters, so that errors can be weighed letter by letter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.lattice.lattice import PAUSE, Lattice


@dataclass
class Spellings:
    """Label w is written letters[first[w]:first[w+1]], as code points."""

    first: Ints
    letters: Ints

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Spellings":
        """No text may be empty. One more entry, a PAUSE, is added for the label PAUSE, which is -1."""
        letters = [ord(letter) for text in texts for letter in text]
        return cls(np.cumsum([0, *map(len, texts), 1]), np.array([*letters, PAUSE], np.int32))


def spelled_out(lattice: Lattice, scores: Floats, spellings: Spellings) -> Lattice:
    """Each arc whose score is finite becomes a chain of its letters, which share its time evenly.

    The first of them has the score, as its language score.
    """
    arcs = np.flatnonzero(scores > -np.inf)
    counts = np.diff(spellings.first)[lattice.word[arcs]]
    arc = np.repeat(arcs, counts)  # this and the next few have an entry for each letter
    length = np.repeat(counts, counts)
    place = np.arange(len(arc)) - np.repeat(np.cumsum(counts) - counts, counts)
    is_inner = place < length - 1

    target = lattice.target[arc]
    target[is_inner] = len(lattice.frames) + np.arange(is_inner.sum())
    source = np.where(place == 0, lattice.source[arc], np.roll(target, 1))
    ends = lattice.frames[lattice.source[arc]] + lattice.durations[arc] * (place + 1) / length
    frames = np.append(lattice.frames, ends[is_inner])
    letters = spellings.letters[spellings.first[:-1][lattice.word[arc]] + place]
    final = np.append(lattice.final, np.full(is_inner.sum(), -np.inf))
    unsorted = Lattice(frames, final, source, target, letters, np.zeros(len(arc)), scores[arc] * (place == 0))
    return unsorted.keeping(np.argsort(frames, kind="stable"), np.ones(len(arc), bool))
