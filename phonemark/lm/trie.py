"""A set of n-grams as a tree in sorted arrays, with one level for each length."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.lm.text import ABSENT

_WORD_BITS = 32


def key_of(history: Ints, word: Ints) -> Ints:
    """One number that sorts like the pair. It is negative if either is ABSENT."""
    key = history.astype(np.int64)
    key <<= _WORD_BITS
    key |= word
    return key


@dataclass(eq=False)
class Level:
    """The n-grams "h w" of one length, sorted. An n-gram's number is its place here.

    The level below holds both parts of each: its history, and its shorter form, without the oldest word.
    """

    key: Ints  # (n-grams,) see key_of
    shorter: Ints  # (n-grams,)

    def __len__(self) -> int:
        return len(self.key)

    @property
    def history(self) -> Ints:
        return self.key >> _WORD_BITS

    @property
    def word(self) -> Ints:
        return self.key.astype(np.int32)  # the low bits

    def find(self, key: Ints) -> Ints:
        """The numbers of these n-grams, or ABSENT."""
        if not len(self):
            return np.full(len(key), ABSENT, np.int32)
        places = np.searchsorted(self.key, key).astype(np.int32)
        places[self.key.take(places, mode="clip") != key] = ABSENT
        return places


def first_levels(num_symbols: int) -> list[Level]:
    """Level 0 is the empty history. Level 1 has every symbol, so a 1-gram's number is its symbol's."""
    root = Level(np.zeros(1, np.int64), np.zeros(1, np.int32))
    return [root, Level(np.arange(num_symbols, dtype=np.int64), np.zeros(num_symbols, np.int32))]


def level_above(below: Level, key: Ints) -> Level:
    """The level of these sorted, distinct keys."""
    history = key >> _WORD_BITS
    return Level(key, below.find(key_of(below.shorter[history], key.astype(np.int32))))


def distinct(keys: Ints) -> Ints:
    """`np.unique`, by sorting, which is several times quicker than its hashing for millions of keys."""
    ordered = np.sort(keys)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])] if len(ordered) else ordered


def levels_of(num_symbols: int, tables: Sequence[Ints]) -> tuple[list[Level], list[Ints]]:
    """The tree of some n-grams and all their parts, and the number that each row got.

    tables[n-1] has the shape (n-grams, n).
    """
    levels = first_levels(num_symbols)
    numbers = [tables[0][:, 0]]
    # For each table, the numbers of its rows' stretches of the present length, by where they start.
    stretches = {n: list(table.T) for n, table in enumerate(tables, 1)}
    for length in range(2, len(tables) + 1):
        keys = {
            n: [key_of(stretches[n][i], tables[n - 1][:, i + length - 1]) for i in range(n - length + 1)]
            for n in range(length, len(tables) + 1)
        }
        all_keys = distinct(np.concatenate([key for n in keys for key in keys[n]]))
        level = Level(all_keys, np.empty(len(all_keys), np.int32))
        for n in keys:
            shorter_forms = stretches[n][1:]
            stretches[n] = [level.find(key) for key in keys[n]]
            for found, shorter in zip(stretches[n], shorter_forms, strict=True):
                level.shorter[found] = shorter
        levels.append(level)
        numbers.append(stretches[length][0])
    return levels, numbers


def words_of(levels: Sequence[Level], length: int, numbers: Ints) -> Ints:
    """The symbols of some n-grams of one length: (n-grams, length)."""
    words = np.empty((len(numbers), length), np.int32)
    for place in range(length, 0, -1):
        key = levels[place].key[numbers]
        words[:, place - 1] = key.astype(np.int32)
        numbers = key >> _WORD_BITS
    return words


def with_parts(levels: Sequence[Level], chosen: Sequence[Array]) -> list[Array]:
    """A mask for each level, widened to every symbol and to both parts of every n-gram in it."""
    closed = [mask.copy() for mask in chosen]
    for length in range(len(levels) - 1, 2, -1):
        closed[length - 1][levels[length].history[closed[length]]] = True
        closed[length - 1][levels[length].shorter[closed[length]]] = True
    closed[0][:] = closed[1][:] = True
    return closed


def subtree(levels: Sequence[Level], kept: Sequence[Array]) -> list[Level]:
    """The n-grams of the masks `kept`, which hold their own parts. Levels left empty are dropped."""
    smaller = list(levels[:2])
    for length in range(2, len(levels)):
        level, mask = levels[length], kept[length]
        if not mask.any():
            break
        renumbered = np.cumsum(kept[length - 1], dtype=np.int32) - 1
        key = key_of(renumbered[level.history[mask]], level.word[mask])
        smaller.append(Level(key, renumbered[level.shorter[mask]]))
    return smaller


def sum_by(groups: Ints, values: Array, level: Level) -> Floats:
    """For each n-gram of `level`, the sum of the values whose group it is."""
    return np.bincount(groups, values, len(level)).astype(np.float64, copy=False)
