"""A recording that is read piece by piece, as often as is needed, and is never whole in memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from phonemark.arrays import Floats
from phonemark.io.audio import Audio, mono_pieces, open_sound
from phonemark.io.sound import FRAMES_AT_ONCE


@dataclass
class Recording:
    source: str | Path | Audio  # as for `read_audio`, or the samples themselves
    channel: int | None = None

    def whole(self, rate: int) -> Audio:
        """For a short one."""
        return Audio(np.concatenate([np.zeros(0, np.float32), *self.pieces(rate)]), rate)

    def pieces(self, rate: int) -> Iterator[Floats]:
        """The samples, from the beginning."""
        if not isinstance(self.source, Audio):
            return mono_pieces(open_sound(self.source), str(self.source), rate, self.channel)
        samples = self.source.resampled(rate).samples
        return (samples[start : start + FRAMES_AT_ONCE] for start in range(0, len(samples), FRAMES_AT_ONCE))

    def excerpts(self, spans: Iterable[tuple[float, float]], rate: int) -> Iterator[Audio]:
        """The sound between each start and end, in seconds. The spans come in the order of their starts."""
        pieces = self.pieces(rate)
        held = np.zeros(0, np.float32)
        offset = 0  # of the first sample that is held
        for start, end in spans:
            first = round(start * rate)
            last = round(end * rate)
            while offset + len(held) < last and (piece := next(pieces, None)) is not None:
                passed = min(first - offset, len(held))
                held = np.concatenate([held[passed:], piece])
                offset += passed
            yield Audio(held[first - offset : last - offset], rate)
