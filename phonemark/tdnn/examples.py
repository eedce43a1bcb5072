"""Examples for training: stretches cut from a pool of utterances that lie end to end."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.features.frontend import FrontEnd
from phonemark.features.stretching import resampled
from phonemark.tdnn.numerator import Numerator
from phonemark.tdnn.options import TdnnOptions
from phonemark.tdnn.perturbation import mask_times, perturb_columns, perturbed_spectrum

STRETCH_ROWS = 80
STRETCHES = 8  # in a shard
_FASTEST = 1.15


class Halves(NamedTuple):
    """The left and right halves of an utterance's phones, in turn."""

    units: Ints
    starts: Floats  # in rows of the network's features


def plain_bands(front_end: FrontEnd) -> int:
    """How many of a frame's first columns are a spectrum, with no deltas that would have to agree with it."""
    is_plain = front_end.is_filter_bank and not front_end.use_energy and not front_end.delta_order
    return front_end.num_mel_bins if is_plain else 0


@dataclass
class Pool:
    """Rows of features are taken apart into the frames that they stack, so that time can be stretched."""

    front_end: FrontEnd
    frames: Floats
    units: Ints
    edges: Floats  # of the halves, in rows

    @classmethod
    def of(cls, front_end: FrontEnd, feats: Sequence[Floats], halves: Sequence[Halves]) -> "Pool":
        """Utterances that do not fill a stretch are repeated."""
        copies = -(-2 * STRETCH_ROWS // sum(map(len, feats)))
        feats, halves = list(feats) * copies, list(halves) * copies
        offsets = np.cumsum([0, *map(len, feats)])
        starts = [own.starts + offset for own, offset in zip(halves, offsets[:-1], strict=True)]
        rows = np.concatenate(feats, dtype=np.float32)
        return cls(
            front_end,
            rows.reshape(len(rows) * front_end.stack_frames, -1),
            np.concatenate([own.units for own in halves]),
            np.concatenate([*starts, offsets[-1:]]),
        )

    def places(self, shards: int, random: np.random.Generator) -> Floats:
        """Where stretches lie, from 0 to 1, as shards × STRETCHES. Together they cover the pool evenly."""
        count = shards * STRETCHES
        return ((random.permutation(count) + random.random()) / count).reshape(shards, STRETCHES)

    def shard(
        self, places: Floats, options: TdnnOptions, random: np.random.Generator
    ) -> tuple[Floats, list[Numerator]]:
        """Rows × stretches × dim, and what is said in each stretch."""
        stretches, chains = [], []
        for place in places:
            speed = _FASTEST ** (options.perturbation * random.uniform(-1, 1))
            start = place * (self.edges[-1] - speed * STRETCH_ROWS)
            stretches.append(self._features(start, speed, options.perturbation, random))
            chains.append(self._chain(start, speed, options.tolerance / self.front_end.frame_shift_seconds))
        return np.stack(stretches, axis=1), chains

    def _features(self, start: float, speed: float, strength: float, random: np.random.Generator) -> Floats:
        front_end = self.front_end
        centres = np.arange(STRETCH_ROWS * front_end.stack_frames) + 0.5
        frames = resampled(self.frames, np.maximum(start * front_end.stack_frames + speed * centres - 0.5, 0))
        if bands := plain_bands(front_end):
            elsewhere = random.integers(len(self.frames) - len(frames))
            other = self.frames[elsewhere : elsewhere + len(frames), :bands]
            frames[:, :bands] = perturbed_spectrum(frames[:, :bands], other, strength, random)
        elif front_end.encoder:
            perturb_columns(frames, strength, random)
        mask_times(frames, front_end.computed_shift_seconds, strength, random)
        return frames.reshape(STRETCH_ROWS, -1)

    def _chain(self, start: float, speed: float, tolerance: float) -> Numerator:
        """A half may take the rows whose centres lie in it, or within `tolerance` rows of it."""
        reach = start + speed * np.array([-tolerance, STRETCH_ROWS + tolerance])
        first, last = np.searchsorted(self.edges[::2], reach)
        first, end = 2 * max(first - 1, 0), min(2 * last, len(self.units))
        edges = (self.edges[first : end + 1] - start) / speed - 0.5
        return Numerator(
            self.units[first:end],
            np.ceil(edges[:-1] - tolerance).astype(np.int64),
            np.floor(edges[1:] + tolerance).astype(np.int64),
        )
