"""A segment model, and the matching of one sample with all its words."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.io.modelfile import stored
from phonemark.plsl.lattice import Lattice
from phonemark.plsl.matching import UNREACHED, Arcs, Matcher
from phonemark.plsl.samples import Preparation, Sample


@stored("plsl-model")
@dataclass
class SegmentModel:
    lattice: Lattice
    preparation: Preparation
    longest: int  # the most frames in a segment
    stiffness: float = 0.0  # the price of a segment's squared log change in length
    whitening: Floats | None = None  # dim × dim, into the learned space; the papers' structures have none
    background: Floats | None = None  # centres × dim, for frames around a word; without, it fills the sample

    def project(self, samples: list[Sample]) -> list[Sample]:
        """Prepared samples, in the space of the segments."""
        if self.whitening is None:
            return samples
        return [replace(sample, frames=sample.frames @ self.whitening) for sample in samples]

    def samples(self, utterances: list[Sample]) -> list[Sample]:
        return self.project(self.preparation.prepare(utterances))


class Match(NamedTuple):
    """Every word's total distortion (infinite if it has no path), and the best word's path."""

    distortions: Floats
    codes: Ints
    boundaries: Ints


class WordMatcher:
    """Matches samples with a graph whose words end at the nodes `ends`, with background on either side."""

    def __init__(self, matcher: Matcher, ends: Ints, background: Floats | None) -> None:
        self._matcher = matcher
        self._ends = ends
        self._background = background

    @classmethod
    def of(cls, model: SegmentModel, arcs: Arcs | None = None) -> "WordMatcher":
        matcher = Matcher(
            model.lattice.segments, arcs or model.lattice.arcs(), model.longest, model.stiffness
        )
        return cls(matcher, 1 + np.arange(len(model.lattice.words)), model.background)

    def match(self, frames: Floats, beam: int = 0) -> Match:
        """Each word's distortion: the least over its paths, and over where it starts and ends."""
        # For each time, the cost of the frames before a word that starts there, and after one that ends.
        if self._background is None:
            before = None
            after = np.append(np.full(len(frames), UNREACHED), np.float32(0))
        else:
            before = background_costs(frames, self._background)
            after = before[-1] - before
        trellis = self._matcher.match(frames, before, beam)
        totals = trellis.costs[self._ends] + after  # words × end times
        costs = totals.min(axis=1)
        if beam and costs.min() >= UNREACHED / 2:  # the beam lost every word
            return self.match(frames, 0)
        best = int(costs.argmin())
        distortions = np.maximum(costs + np.square(frames).sum(), 0) / frames.shape[1]
        path = trellis.trace(int(self._ends[best]), int(totals[best].argmin()))
        return Match(np.where(costs < UNREACHED / 2, distortions, np.inf), *path)


def background_costs(frames: Floats, centres: Floats) -> Floats:
    """The running sum of |y − c|² − |y|² for each frame's nearest centre c, starting from 0."""
    costs = (np.square(centres).sum(axis=1) - 2 * frames @ centres.T).min(axis=1)
    return np.append(np.float32(0), costs.cumsum(dtype=np.float32))
