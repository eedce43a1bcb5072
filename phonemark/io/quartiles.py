"""Kaldi's usual compressed matrix, "CM": a byte for each value, and four marks for each column.

The marks are the column's least value, two quartiles and its greatest. The codes 0, 64, 192 and 255 stand
for them, and the other codes lie evenly between those. kaldiio has this coding too, but a borrowed encoder's
features are always kept in it, and must not depend on that package's licence or wait for its speed.
"""

import struct
from itertools import pairwise

import numpy as np

from phonemark.arrays import Array, Floats

HEADER = struct.Struct("<ffii")  # the least value, the span up to the greatest, rows, columns
FEWEST_ROWS = 9  # with fewer, the marks take more room than the bytes save
_STRETCHES = list(pairwise((0, 64, 192, 255)))
_TOP = 65535  # a mark is so many parts of the span
_ROWS_AT_ONCE = 128  # few enough to stay in the processor's cache


def encode(matrix: Floats) -> bytes:
    """The header, each column's marks, and then the codes, column by column."""
    rows, columns = matrix.shape
    ordered = np.sort(matrix.T.astype(np.float32), axis=1)
    least = float(ordered[:, 0].min())
    span = float(ordered[:, -1].max()) - least or 1 + abs(least)
    parts = np.rint((ordered[:, [0, rows // 4, 3 * (rows // 4), -1]] - least) / span * _TOP)
    ranks = np.arange(4)  # each mark must exceed the one before, and leave room for those after
    parts = (np.maximum.accumulate(np.minimum(parts - ranks, _TOP - 3), axis=1) + ranks).astype("<u2")
    marks = _marks(parts, least, span)
    codes = np.zeros((rows, columns), np.float32)
    for (below, above), (low, high) in zip(pairwise(marks), _STRETCHES, strict=True):
        codes += (high - low) * ((matrix - below) / np.maximum(above - below, 1e-30)).clip(0, 1)
    return HEADER.pack(least, span, rows, columns) + parts.tobytes() + np.rint(codes).astype("u1").T.tobytes()


def decode(header: bytearray, data: bytearray) -> Floats:
    least, span, rows, columns = HEADER.unpack(header)
    marks = _marks(np.frombuffer(data, "<u2", 4 * columns).reshape(columns, 4), least, span)
    codes = np.frombuffer(data, np.uint8, offset=8 * columns).reshape(columns, rows).T
    matrix = np.tile(marks[0], (rows, 1))
    for start in range(0, rows, _ROWS_AT_ONCE):
        block = codes[start : start + _ROWS_AT_ONCE].astype(np.float32, order="C")
        for rise, (low, high) in zip(np.diff(marks, axis=0), _STRETCHES, strict=True):
            matrix[start : start + _ROWS_AT_ONCE] += (block.clip(low, high) - low) * (rise / (high - low))
    return matrix


def _marks(parts: Array, least: float, span: float) -> Floats:
    """From columns × 4 as they are stored to 4 × columns as values."""
    return (least + span / _TOP * parts.T).astype(np.float32, order="C")
