"""Any stored model as indented text."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from phonemark.arrays import Array

_MOST_ITEMS = 60
_MOST_PARTS = 3


def describe(value: Any, name: str = "") -> Iterator[str]:
    """A line for each field of a tree of dataclasses. Arrays are summed up and long lists cut."""
    label = f"{name}: " if name else ""
    if dataclasses.is_dataclass(value):
        yield f"{label}{type(value).__name__}"
        parts = [
            (field.name, getattr(value, field.name)) for field in dataclasses.fields(value) if field.init
        ]
    elif isinstance(value, np.ndarray):
        yield label + _array(value)
        return
    elif isinstance(value, list | tuple) and all(isinstance(item, str | int | float) for item in value):
        more = " …" if len(value) > _MOST_ITEMS else ""
        yield f"{label}({len(value)}) {' '.join(map(_scalar, value[:_MOST_ITEMS]))}{more}".rstrip()
        return
    elif isinstance(value, list | tuple | dict):
        yield f"{label}({len(value)})" + (f" the first {_MOST_PARTS}:" if len(value) > _MOST_PARTS else "")
        parts = list(value.items() if isinstance(value, dict) else enumerate(value))[:_MOST_PARTS]
    else:
        yield label + _scalar(value)
        return
    for part_name, part in parts:
        yield from ("  " + line for line in describe(part, str(part_name)))


def _array(array: Array) -> str:
    shape = f"{' × '.join(map(str, array.shape))} {array.dtype}"
    return (
        f"{shape}, {array.min():g} to {array.max():g}" if array.size and array.dtype.kind in "fiu" else shape
    )


def _scalar(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
