"""The quick way to an archive's float matrices: views of the file, with no system call for each."""

import mmap
import os
import struct

import numpy as np

from phonemark.arrays import Floats

_HEADER = struct.Struct("<6sibi")
_BYTES_A_MAP = 8 << 20  # pages count as the process's memory until their map goes


class MappedArchives:
    def __init__(self) -> None:
        self._maps: dict[str, mmap.mmap] = {}
        self._viewed = 0

    def matrix(self, location: str) -> Floats | None:
        """The matrix at "path:offset". Anything else, or a fault, is left to the full reader."""
        name, _, offset = location.rpartition(":")
        if not offset.isdecimal():
            return None
        if self._viewed > _BYTES_A_MAP or len(self._maps) > 8:
            self._maps, self._viewed = {}, 0
        try:
            if name not in self._maps:
                if not os.path.isfile(name):
                    return None
                with open(name, "rb") as stream:
                    self._maps[name] = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
            kind, rows, size, columns = _HEADER.unpack_from(self._maps[name], int(offset))
            if kind != b"\0BFM \4" or size != 4 or rows < 1 or columns < 1:
                return None
            values = np.frombuffer(self._maps[name], "<f4", rows * columns, int(offset) + _HEADER.size)
        except (OSError, ValueError, OverflowError, struct.error):
            return None
        self._viewed += values.nbytes
        return values.reshape(rows, columns)
