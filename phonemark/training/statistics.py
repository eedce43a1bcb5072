"""Statistics that add: numbers, arrays, rows with keys, and dicts of these."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.io.modelfile import stored

# Multiples of 2^-16 add without rounding up to 2^37, so a sum is the same however jobs group it.
_GRID = 2.0**16


@stored("keyed-rows")
@dataclass
class KeyedRows:
    """Statistics for keys that are not known in advance, such as triphones. Keys are sorted."""

    keys: Ints
    rows: Floats

    def __add__(self, other: "KeyedRows") -> "KeyedRows":
        keys = np.union1d(self.keys, other.keys)
        rows = np.zeros((len(keys), *self.rows.shape[1:]))
        rows[np.searchsorted(keys, self.keys)] = self.rows
        rows[np.searchsorted(keys, other.keys)] += other.rows
        return KeyedRows(keys, rows)


def add_up(parts: Iterable[Any]) -> Any:
    """The sum, identical to the last bit in any order and any grouping."""
    total = None
    for part in parts:
        total = _add(total, _on_grid(part))
    return total


def _on_grid(stats: Any) -> Any:
    if isinstance(stats, dict):
        return {name: _on_grid(value) for name, value in stats.items()}
    if isinstance(stats, KeyedRows):
        return KeyedRows(stats.keys, _on_grid(stats.rows))
    if np.asarray(stats).dtype.kind == "f":
        return np.rint(np.multiply(stats, _GRID, dtype=np.float64)) / _GRID
    return stats


def _add(total: Any, part: Any) -> Any:
    if total is None or part is None:
        return part if total is None else total
    if isinstance(total, dict):
        return {name: _add(total.get(name), part.get(name)) for name in sorted({*total, *part})}
    return total + part
