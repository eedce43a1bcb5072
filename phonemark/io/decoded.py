"""A recording that is decoded once, for all its segments. A long one waits in a temporary file."""

import tempfile
import threading
import weakref

import numpy as np

from phonemark.io.audio import Audio, mono_pieces, open_sound

_MOST_HELD = 1 << 24  # samples in memory: 17 minutes at 16 kHz


class DecodedRecording:
    def __init__(self, source: str, rate: int | None, channel: int | None) -> None:
        sound = open_sound(source)
        self._rate = rate or sound.rate
        self._file = tempfile.SpooledTemporaryFile(4 * _MOST_HELD)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        for piece in mono_pieces(sound, source, rate, channel):
            self._file.write(piece.astype(np.float32, copy=False).tobytes())
        self._length = self._file.tell() // 4
        self._lock = threading.Lock()

    def cut(self, start: float, end: float) -> Audio:
        """As `Audio.cut`."""
        blank = Audio(np.broadcast_to(np.float32(0), self._length), self._rate)  # takes no memory
        samples = np.empty(len(blank.cut(start, end).samples), np.float32)
        with self._lock:
            self._file.seek(4 * round(start * self._rate))
            self._file.readinto(samples.data)
        return Audio(samples, self._rate)
