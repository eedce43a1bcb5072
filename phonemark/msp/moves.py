"""Moving points toward the likelihood's peak, in order and no closer than the language allows."""

import logging
from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.errors import InputError
from phonemark.features.frontend import FrontEnd
from phonemark.io.modelfile import stored
from phonemark.kernel import kernel
from phonemark.lang.rules import Constraints
from phonemark.msp.options import MoveOptions
from phonemark.msp.points import CATEGORY, FRAME, Pooled, points_of
from phonemark.msp.units import PointUnits
from phonemark.msp.window import Window
from phonemark.training.blocks import Block

log = logging.getLogger(__name__)


def frame_ms(front_end: FrontEnd | None) -> float:
    """The frame shift; features from elsewhere are taken to have the usual one."""
    return 1000 * (front_end or FrontEnd()).frame_shift_seconds


@stored("point-moves")
@dataclass
class Moves:
    """`MoveOptions` and a language's constraints, in frames."""

    reach: int  # how far to look for the peak
    stride: int  # how far to go toward it
    distances: Ints  # categories × categories: the least from a point to the next

    @classmethod
    def of(
        cls, options: MoveOptions, constraints: Constraints, units: PointUnits, shift_ms: float
    ) -> "Moves":
        if options.reach < 0:
            raise InputError("--reach must be 0 or more")
        distances = np.ones((units.num_categories, units.num_categories), np.int64)
        for phone, next_phone, ms in constraints.distances:
            if phone in units.phones and next_phone in units.phones:
                if phone == next_phone and options.same_phone_distance:
                    ms = options.same_phone_distance
                last_point = units.first_category[units.phones.index(phone) + 1] - 1
                next_point = units.first_category[units.phones.index(next_phone)]
                distances[last_point, next_point] = max(1, round(ms / shift_ms))
        reach = 0 if options.move == "none" else max(1, round(options.reach / shift_ms))
        stride = 1 if options.move == "step" else reach
        return cls(reach, stride, distances)

    def gaps(self, points: Ints) -> Ints:
        """The least distance from each point to the next."""
        return self.distances[points[:-1, CATEGORY], points[1:, CATEGORY]]


def spaced(key: str, points: Ints, frames: int, gaps: Ints | int = 1) -> Ints | None:
    """The points pushed apart to their least distances, or None if the frames are too few."""
    earliest = np.append(0, np.cumsum(np.broadcast_to(gaps, len(points) - 1)))
    if earliest[-1] >= frames:
        log.warning("%s: skipped, as its %d frames are too few for its transcript", key, frames)
        return None
    slack = np.maximum.accumulate(points[:, FRAME] - earliest)
    points = points.copy()
    points[:, FRAME] = earliest + np.minimum(slack, frames - 1 - earliest[-1])
    return points


def keep_distances(block: Block, moves: Moves) -> None:
    """Push the block's points apart. An utterance that is too short for that loses them."""
    utterances = zip(block.keys, points_of(block), block.lengths, strict=True)
    block.notes.points = [
        None if points is None else spaced(key, points, frames, moves.gaps(points))
        for key, points, frames in utterances
    ]


def likelihood_tracks(
    block: Block, window: Window, units: PointUnits, reach: int, marginal: Window | None = None
) -> Floats:
    """L(t + d, Y) for each point of the block, at t with unit Y: points × offsets d from −reach to reach.

    See `Window.at` for `marginal`.
    """
    pooled = Pooled.of(block)
    offsets = np.arange(-reach, reach + 1)
    windows = pooled.windows((offsets[:, None] + window.lags).ravel()).reshape(-1, len(window.lags))
    own_units = np.repeat(pooled.units(units), len(offsets))
    return window.at(block.feats, windows, own_units, marginal).reshape(-1, len(offsets))


def move_points(block: Block, tracks: Floats, moves: Moves) -> None:
    """Step 4 of both papers' estimation, given the block's `likelihood_tracks`."""
    moved = []
    row = 0
    for points, frames in zip(points_of(block), block.lengths, strict=True):
        if points is not None:
            times = points[:, FRAME].astype(np.int64)
            climb(times, tracks[row : row + len(points)], moves.gaps(points), frames, moves.stride)
            row += len(points)
            points = points.copy()  # `Progress` keeps the old ones
            points[:, FRAME] = times
        moved.append(points)
    block.notes.points = moved


@kernel()
def climb(times: Ints, tracks: Floats, gaps: Ints, frames: int, stride: int) -> None:
    """Move each point in turn up to `stride` frames toward the best that its neighbours leave it."""
    reach = tracks.shape[1] // 2
    for point, time in enumerate(times):
        earliest = times[point - 1] + gaps[point - 1] if point > 0 else 0
        latest = times[point + 1] - gaps[point] if point < len(times) - 1 else frames - 1
        best = 0
        for offset in range(max(-reach, earliest - time), min(reach, latest - time) + 1):
            if tracks[point, reach + offset] > tracks[point, reach + best]:
                best = offset
        times[point] += max(-stride, min(stride, best))
