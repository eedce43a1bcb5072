"""Dynamic time warping of frames: the baseline that stands beside the segment results."""

from collections.abc import Sequence

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.kernel import kernel
from phonemark.plsl.samples import Sample


class Templates:
    """Examples kept whole, each compared with a sample by symmetric DTW on Euclidean distances."""

    def __init__(self, examples: Sequence[Sample]) -> None:
        self._labels = [example.label for example in examples]
        self._frames = np.concatenate([example.frames for example in examples])
        self._offsets = np.cumsum([0, *(len(example.frames) for example in examples)])

    def nearest(self, frames: Floats) -> str:
        return self._labels[self.distances(frames).argmin()]

    def distances(self, frames: Floats) -> Floats:
        """For each example, the least sum of distances over a path, divided by both lengths."""
        totals = _warp_each(_frame_distances(self._frames, frames), self._offsets)
        return np.asarray(totals / (np.diff(self._offsets) + len(frames)))


def subsequence_distances(example: Floats, recording: Floats) -> tuple[Ints, Floats]:
    """For each frame of the recording, the start and the distance of the best match that ends there."""
    starts, totals = _warp(_frame_distances(example, recording), True)
    return starts, totals / (len(example) + np.arange(1, len(recording) + 1) - starts)


def _frame_distances(rows: Floats, columns: Floats) -> Floats:
    squares = np.square(rows).sum(axis=1)[:, None] + np.square(columns).sum(axis=1) - 2 * rows @ columns.T
    return np.asarray(np.sqrt(np.maximum(squares, 0)), np.float32)


@kernel()
def _warp_each(distances: Floats, offsets: Ints) -> Floats:
    return np.array(
        [_warp(distances[offsets[n] : offsets[n + 1]], False)[1][-1] for n in range(len(offsets) - 1)]
    )


@kernel()
def _warp(distances: Floats, start_anywhere: bool) -> tuple[Ints, Floats]:
    """The last row of D(i, j) = min(D(i−1, j) + d, D(i, j−1) + d, D(i−1, j−1) + 2d).

    `distances`, d, is the example's frames × the sample's. For each frame of the sample the result gives the
    frame at which the best path to it started, and that path's total.
    """
    columns = distances.shape[1]
    totals = 2.0 * distances[0].astype(np.float64)
    starts = np.arange(columns)
    for j in range(1, columns):
        if not start_anywhere or totals[j - 1] + distances[0, j] < totals[j]:
            totals[j] = totals[j - 1] + distances[0, j]
            starts[j] = starts[j - 1]
    for row in distances[1:]:
        # `totals` holds row i before column j, and row i − 1 from there on.
        corner = left = np.inf  # D(i−1, j−1) and D(i, j−1)
        corner_start = left_start = 0
        for j in range(columns):
            best, start = (totals[j], starts[j]) if totals[j] < left else (left, left_start)
            if corner + row[j] < best:
                best = corner + row[j]
                start = corner_start
            corner = totals[j]
            corner_start = starts[j]
            left = best + row[j]
            left_start = start
            totals[j] = left
            starts[j] = start
    return starts, totals
