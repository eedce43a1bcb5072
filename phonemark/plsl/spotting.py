"""Finding a spoken example in long recordings."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.features.frontend import FrontEnd
from phonemark.plsl.dtw import subsequence_distances
from phonemark.plsl.matching import UNREACHED, Arcs, Matcher
from phonemark.plsl.options import SampleOptions, SearchOptions, TrainOptions
from phonemark.plsl.samples import Preparation, Sample
from phonemark.plsl.segments import Segments
from phonemark.plsl.training import LONGEST_STRETCH, Word

_BLOCK = 1000  # frames in which hits end; running sums lose precision over much more
_MARGIN = 30.0  # ms


class Hit(NamedTuple):
    recording: str
    boundaries: Ints  # from its first frame to the one after its last
    score: float  # higher is better


class _Scan(NamedTuple):
    """The best match of an example that ends at each time of a stretch of T frames."""

    scores: Floats  # for the ends 1 to T
    boundaries_at: Callable[[int], Ints]  # given an end, that match's boundaries


class Searcher:
    def __init__(
        self, recordings: Sequence[Sample], options: SearchOptions, front_end: FrontEnd | None
    ) -> None:
        self._options = options
        self._preparation = Preparation.fit(recordings, SampleOptions(trim=False, margin=_MARGIN), front_end)
        self._recordings = {
            each.key: _unit_length(each.frames) for each in self._preparation.prepare(recordings)
        }
        self._segment_length = max(TrainOptions.segment_length / self._preparation.shift, 2)

    def prepare(self, examples: Sequence[Sample]) -> list[Sample]:
        """Trim the examples and normalise them. The recordings' mean and variance serve as the prior."""
        samples = replace(self._preparation, options=SampleOptions(margin=_MARGIN)).prepare(examples)
        return [replace(each, frames=_unit_length(each.frames)) for each in samples]

    def search(self, example: Sample) -> list[Hit]:
        """The best places, of which no two overlap by much."""
        if self._options.method == "dtw":
            return self._hits(partial(_scan_by_dtw, example.frames), len(example.frames))
        word = Word.evenly_divided([example], self._segment_length, len(example.frames))
        hits = self._hits(partial(self._scan, word.fit()), len(example.frames))
        for turn in range(1, self._options.feedback + 1):
            # The best hits are in the voice being searched, so they find the rest better than the example.
            best = hits[:turn]
            examples = word.examples + [self._recordings[hit.recording] for hit in best]
            segments = Word(examples, word.divisions + [hit.boundaries for hit in best]).fit()
            hits = self._hits(partial(self._scan, segments), len(example.frames))
        return hits

    def _scan(self, segments: Segments, frames: Floats) -> _Scan:
        """The score is how much better the segments fit than the speaker's mean does."""
        longest = round(LONGEST_STRETCH * self._segment_length)
        matcher = Matcher(segments, Arcs.chain(len(segments)), longest, TrainOptions.stiffness)
        trellis = matcher.match(frames, np.zeros(len(frames) + 1, np.float32))
        gains = np.where(trellis.costs[-1] < UNREACHED / 2, -trellis.costs[-1], -np.inf)
        scores = gains[1:] / (segments.lengths.sum() * frames.shape[1])
        return _Scan(scores, lambda end: trellis.trace(len(segments), end).boundaries)

    def _hits(self, scan: Callable[[Floats], _Scan], length: int) -> list[Hit]:
        """Scan every recording, a block at a time, for an example of `length` frames."""
        hits: list[Hit] = []
        for key, frames in self._recordings.items():
            candidates = []
            for start in range(0, len(frames), _BLOCK):
                first = max(start - LONGEST_STRETCH * length, 0)
                scores, boundaries_at = scan(frames[first : start + _BLOCK])
                for end in _peaks(scores, max(length // 4, 1)):
                    if first + end >= start:
                        candidates.append(Hit(key, first + boundaries_at(int(end) + 1), float(scores[end])))
            hits += _without_overlaps(candidates, len(frames))
        return sorted(hits, key=lambda hit: -hit.score)[: self._options.max_hits]


def _unit_length(frames: Floats) -> Floats:
    """Frames of one length, so that distances are angles and an extreme frame matches no better."""
    return np.asarray(frames / np.sqrt(np.square(frames).mean(axis=1, keepdims=True) + 1e-6))


def _scan_by_dtw(example: Floats, frames: Floats) -> _Scan:
    starts, distances = subsequence_distances(example, frames)
    return _Scan(-distances, lambda end: np.array([starts[end - 1], end]))


def _peaks(scores: Floats, reach: int) -> Ints:
    """The places whose score is the highest within `reach` on either side."""
    around = np.lib.stride_tricks.sliding_window_view(np.pad(scores, reach, "edge"), 2 * reach + 1)
    return np.flatnonzero((scores == around.max(axis=1)) & np.isfinite(scores))


def _without_overlaps(candidates: list[Hit], frames: int) -> list[Hit]:
    """Best first, each unless better ones have taken a quarter of its frames."""
    taken = np.zeros(frames, bool)
    kept = []
    for hit in sorted(candidates, key=lambda hit: -hit.score):
        span = taken[hit.boundaries[0] : hit.boundaries[-1]]
        if span.mean() < 0.25:
            span[:] = True
            kept.append(hit)
    return kept
