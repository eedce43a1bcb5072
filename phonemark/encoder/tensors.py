"""Named arrays in two file formats, safetensors and CTranslate2's. Neither can hold code."""

import json
import math
import struct
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from phonemark.arrays import Floats
from phonemark.errors import InputError

_DTYPES = {"F64": "<f8", "F32": "<f4", "F16": "<f2", "BF16": "<u2", "I8": "i1", "I16": "<i2", "I32": "<i4"}
_CTRANSLATE2_TYPES = "F32", "I8", "I16", "I32", "F16", "BF16"  # by their numbers in a file
_CTRANSLATE2_VERSIONS = range(4, 7)
_DAMAGE = struct.error, AttributeError, LookupError, TypeError, ValueError


class _Place(NamedTuple):
    path: Path
    offset: int
    size: int  # in bytes
    type: str
    shape: tuple[int, ...]


class Tensors(Mapping[str, Floats]):
    """An array is read when it is asked for, as float32."""

    def __init__(self, places: dict[str, _Place]) -> None:
        self._places = places

    def __getitem__(self, name: str) -> Floats:
        path, offset, size, kind, shape = self._places[name]
        if kind not in _DTYPES:
            raise InputError(f"{path}: {name} has numbers of the type {kind}, which cannot be read")
        dtype = np.dtype(_DTYPES[kind])
        if math.prod(shape) * dtype.itemsize != size or min(offset, size, *shape) < 0:
            raise InputError(f"{path}: is damaged at {name}")
        values = np.fromfile(path, dtype, math.prod(shape), offset=offset).reshape(shape)
        if kind == "BF16":  # the upper half of a float32
            return (values.astype(np.uint32) << 16).view(np.float32)
        return values.astype(np.float32, copy=False)

    def __contains__(self, name: object) -> bool:
        return name in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)


def read_safetensors(paths: list[Path]) -> Tensors:
    """A model's files, of which each has the size of a header, that header in JSON, and then the data."""
    places = {}
    for path in paths:
        with path.open("rb") as stream:
            try:
                size = _number(stream, "Q")
                header = json.loads(stream.read(min(size, path.stat().st_size)))
                header.pop("__metadata__", None)
                for name, entry in header.items():
                    start, end = map(int, entry["data_offsets"])
                    shape = tuple(map(int, entry["shape"]))
                    places[name] = _whole(_Place(path, 8 + size + start, end - start, entry["dtype"], shape))
            except _DAMAGE:
                raise _unreadable(path, "a safetensors file") from None
    return Tensors(places)


def read_ctranslate2(path: Path) -> Tensors:
    """The model.bin of a faster-whisper folder: each array follows its name, shape, type and size."""
    places = {}
    with path.open("rb") as stream:
        try:
            if _number(stream, "I") not in _CTRANSLATE2_VERSIONS:
                raise ValueError
            _string(stream)  # the kind of model
            _number(stream, "I")  # and its revision
            for _ in range(_number(stream, "I")):
                name = _string(stream)
                shape = tuple(_number(stream, "I") for _ in range(_number(stream, "B")))
                kind = _CTRANSLATE2_TYPES[_number(stream, "B")]
                size = _number(stream, "I")
                places[name] = _whole(_Place(path, stream.tell(), size, kind, shape))
                stream.seek(size, 1)
            for _ in range(_number(stream, "I")):  # equal arrays are kept once
                alias = _string(stream)
                places[alias] = places[_string(stream)]
        except _DAMAGE:
            raise _unreadable(path, "a CTranslate2 model") from None
    return Tensors(places)


def _number(stream: BinaryIO, code: str) -> Any:
    return struct.unpack("<" + code, stream.read(struct.calcsize("<" + code)))[0]


def _string(stream: BinaryIO) -> str:
    return stream.read(_number(stream, "H")).rstrip(b"\0").decode()


def _whole(place: _Place) -> _Place:
    if place.offset + place.size > place.path.stat().st_size:
        raise InputError(f"{place.path}: is cut short; copy or download it again")
    return place


def _unreadable(path: Path, expected: str) -> InputError:
    with path.open("rb") as stream:
        if stream.read(19) == b"version https://git":
            return InputError(f"{path}: is only a pointer to the weights; `git lfs pull` fetches them")
    return InputError(f"{path}: is not {expected}, or is damaged")
