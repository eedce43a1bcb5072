"""Grouping and joining the rows of tables of whole numbers, which are given as their columns."""

import numpy as np

from phonemark.arrays import Array, Ints


def number_rows(*columns: Ints) -> tuple[Ints, Ints]:
    """For each row, a number that equal rows share; and the first row of each number."""
    keys = np.ravel_multi_index(columns, [column.max(initial=0) + 1 for column in columns])
    _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
    return numbers, firsts


def distinct(one: Ints, other: Ints) -> tuple[Ints, Ints]:
    """The different rows, sorted."""
    rows = number_rows(one, other)[1]
    return one[rows], other[rows]


def join(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """Every i and j for which left[i] = right[j], sorted."""
    order = np.argsort(right, kind="stable")
    starts, ends = (np.searchsorted(right[order], left, side) for side in ("left", "right"))
    i = np.repeat(np.arange(len(left)), ends - starts)
    return i, order[np.arange(len(i)) + (ends - np.cumsum(ends - starts))[i]]


def hash_rows(*columns: Ints | int) -> Array:
    """64 bits for each row, mixed as in SplitMix64, so that their sum stands for a set of rows."""
    bits: Array = np.zeros(1, np.uint64)
    for column in columns:
        bits = bits + np.asarray(column).astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
        bits = (bits ^ (bits >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> 27)) * np.uint64(0x94D049BB133111EB)
        bits ^= bits >> 31
    return bits
