"""One record of a Kaldi table, in binary or in text: a matrix, a vector, integers, pairs or tokens."""

import io
import re
import struct
from types import ModuleType
from typing import Any

import numpy as np

from phonemark.arrays import Array
from phonemark.errors import InputError
from phonemark.io import quartiles

Record = Array | list[str]
MAX_RECORD_BYTES = 1 << 31
_INTEGER = np.dtype([("size", "u1"), ("value", "<i4")])  # Kaldi writes each one's size before it
_INTEGERS = re.compile(r"[-+]?[0-9]{1,10}")


def read_record(stream: Any, empty_shape: tuple[int, ...] = (0, 0)) -> Record:
    """The record at the stream's position. Text cannot tell an empty matrix from an empty vector."""
    first = stream.read(1)
    if first == b"\0":
        if stream.read(1) != b"B":
            raise InputError("is not a Kaldi record")
        return _read_binary(stream)
    line = first if first in (b"", b"\n") else first + stream.readline(MAX_RECORD_BYTES)
    if line.startswith((b"PKL", b"NPY\x93", b"AUDIO", b"RIFF", b"fLaC")) and not _is_text(line):
        raise InputError("holds a pickle, or another object that is not a Kaldi record, and is refused")
    if not _is_text(line):
        raise InputError("is neither a binary record nor UTF-8 text")
    words = line.decode().split()
    if words[:1] == ["["]:
        return _read_bracketed(stream, line, empty_shape)
    numbers = [word for word in words if word != ";"]
    if all(
        _INTEGERS.fullmatch(word) and -(2**31) <= int(word) < 2**31 and str(int(word)) == word
        for word in numbers
    ):
        if ";" not in words:
            return np.array(numbers, np.int32)
        if len(words) % 3 == 2 and words[2::3] == [";"] * (len(words) - len(numbers)):
            return np.array(numbers, np.int32).reshape(-1, 2)
    return words


def write_record(value: Record, text: bool, compress: bool = False) -> bytes:
    if isinstance(value, list):
        return " ".join(value).encode() + b"\n"
    if value.dtype.kind in "iub":
        if text:
            return (" ; " if value.ndim == 2 else " ").join(_rows(value, "%d")).encode() + b" \n"
        integers = np.empty(value.size + 1, _INTEGER)
        integers["size"], integers["value"][0], integers["value"][1:] = 4, len(value), value.ravel()
        return b"\0B" + integers.tobytes()
    double = value.dtype == np.float64
    if text:
        rows = _rows(value, "%.17g" if double else "%.7g")
        body = "".join(f"\n  {row} " for row in rows) if value.ndim == 2 else " " + " ".join(rows) + " "
        return f" [{body}]\n".encode() if value.size else b" [ ]\n"
    if compress and value.ndim == 2 and value.size:
        if len(value) >= quartiles.FEWEST_ROWS:
            with np.errstate(all="ignore"):
                return b"\0BCM " + quartiles.encode(value)
        buffer = io.BytesIO()
        require_kaldiio().write_array(buffer, value, compression_method=1)  # Kaldi's automatic choice
        return buffer.getvalue()
    shape = value.shape if value.size else (0,) * value.ndim
    header = b"\0B" + (b"D" if double else b"F") + (b"M " if value.ndim == 2 else b"V ")
    sizes = b"".join(struct.pack("<bi", 4, size) for size in shape)
    return header + sizes + value.astype("<f8" if double else "<f4", copy=False).tobytes()


def require_kaldiio() -> ModuleType:
    """kaldiio's coder of matrices. Its licence is not open source, so nothing but compression may need it."""
    try:
        from kaldiio import matio
    except ImportError as error:
        raise InputError(
            f"compressed matrices need the package kaldiio ({error}); install it, or do without compression"
        ) from None
    return matio


def _rows(value: Array, form: str) -> list[str]:
    table = value[:, None] if value.ndim == 1 else value
    row_form = " ".join([form] * table.shape[1])
    return [row_form % tuple(row) for row in table.tolist()]


def _is_text(line: bytes) -> bool:
    try:
        line.decode()
    except UnicodeError:
        return False
    return not re.search(rb"[\x00-\x08]", line)


def _take(stream: Any, size: int) -> bytearray:
    """Exactly `size` bytes, read in pieces so that a false size cannot claim memory."""
    if not 0 <= size <= MAX_RECORD_BYTES:
        raise InputError(f"claims {size} bytes, and a record may have {MAX_RECORD_BYTES}; it is damaged")
    data = bytearray()
    while len(data) < size:
        if not (piece := stream.read(min(size - len(data), 1 << 24))):
            raise InputError(f"is cut short: {size - len(data)} bytes are missing")
        data += piece
    return data


def _integers(stream: Any, count: int) -> Array:
    integers = np.frombuffer(_take(stream, _INTEGER.itemsize * count), _INTEGER)
    if (integers["size"] != 4).any():
        raise InputError("is damaged, or holds integers that are not 32-bit")
    return integers["value"].copy()


def _read_binary(stream: Any) -> Array:
    if stream.peek(1)[:1] == b"\4":
        values = _integers(stream, int(_integers(stream, 1)[0]))
        if stream.peek(1)[:1] == b"\4":  # the size counted pairs, as no key starts so
            return np.append(values, _integers(stream, len(values))).reshape(-1, 2)
        return values
    kind = bytes(_take(stream, 3))
    if kind in (b"CM ", b"CM2", b"CM3"):
        return _read_compressed(stream, kind if kind == b"CM " else kind + _take(stream, 1))
    if kind not in (b"FM ", b"DM ", b"FV ", b"DV "):
        raise InputError(f"has type {kind!r}, which is not a matrix or a vector")
    shape = _integers(stream, 2 if kind[1:2] == b"M" else 1).tolist()
    dtype = np.dtype("<f4" if kind[:1] == b"F" else "<f8")
    size = int(np.prod(shape, dtype=object)) * dtype.itemsize if min(shape) >= 0 else -1
    return np.frombuffer(_take(stream, size), dtype).reshape(shape if size else [0] * len(shape))


def _read_compressed(stream: Any, kind: bytes) -> Array:
    header = _take(stream, 16)
    rows, columns = quartiles.HEADER.unpack(header)[2:]
    if rows == 0 or columns == 0:
        if stream.peek(1)[:1] == b"\0":  # Kaldi writes four more bytes for an empty one
            _take(stream, 4)
        return np.zeros((0, 0), np.float32)
    size = rows * columns * (2 if kind == b"CM2 " else 1) + 8 * columns * (kind == b"CM ")
    data = _take(stream, size if rows > 0 and columns > 0 and kind.endswith(b" ") else -1)
    with np.errstate(all="ignore"):
        if kind == b"CM ":
            return quartiles.decode(header, data)
        return np.ascontiguousarray(
            require_kaldiio().read_matrix_or_vector(io.BytesIO(b"\0B" + kind + header + data)), np.float32
        )


def _read_bracketed(stream: Any, line: bytes, empty_shape: tuple[int, ...]) -> Array:
    lines = [line.partition(b"[")[2]]
    while b"]" not in lines[-1]:
        lines.append(stream.readline(MAX_RECORD_BYTES))
        if not lines[-1]:
            raise InputError("is cut short: its ] is missing")
    body, _, rest = b"".join(lines).partition(b"]")
    rows = [words for row in body.splitlines() if (words := row.split())]
    double = re.search(
        rb"[1-9][0-9]{9}|e[-+]([4-9][0-9]|[0-9]{3})", body.replace(b".", b"")
    )  # beyond a float
    try:
        if rest.strip():
            raise ValueError
        with np.errstate(over="ignore"):
            values = np.array([list(map(float, row)) for row in rows], np.float64 if double else np.float32)
    except ValueError:
        raise InputError("has rows of different lengths, or something that is not a number") from None
    return values.reshape(empty_shape) if not rows else values if len(lines) > 1 else values[0]
