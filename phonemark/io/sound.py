"""An open recording, whichever library decodes it."""

from collections.abc import Iterator
from typing import NamedTuple

from phonemark.arrays import Floats

FULL_SCALE = 32768.0
FRAMES_AT_ONCE = 1 << 19


class Piece(NamedTuple):
    frames: Floats  # samples × channels, float32, at the scale of 16-bit integers
    rate: int  # which may change within a file that was joined from several


class Sound(NamedTuple):
    rate: int
    channels: int
    duration: float | None  # None where only decoding can tell
    pieces: Iterator[Piece]  # decoded as they are asked for
