"""Which phones each letter of a word stands for, learned by expectation–maximisation (EM).

Each letter says one chunk: a run of zero or more phones. The probability of a pronunciation is the sum,
over all ways to cut it into a chunk for each letter, of Π_i P(chunk_i | letter_i). A letter paired with
a chunk is a graphone.
"""

from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.g2p.sequences import Sequences, letters_of
from phonemark.kernel import kernel

MOST_SYMBOLS = 100  # letters or phones in an entry; the work grows with the square of its length
_ITERATIONS = 8
_SPARE_PHONES = 2  # a chunk may be this much longer than its entry's phones per letter, rounded up
_UNEVEN_WEIGHT = 0.1  # at first, a chunk weighs this much less for each phone more or fewer than one
_LONG_WEIGHT = 0.1  # later, for each phone more than one; plain EM lets a few letters take all the phones
_FLOOR = 1e-30  # of a probability, so that every entry keeps an alignment


class Candidates(NamedTuple):
    """Every graphone that could be part of each entry's alignment."""

    graphones: Ints  # the entries' tables, flattened, end to end; see `_table`
    starts: Ints  # entries + 1: where each table begins
    shapes: Ints  # entries × 3: each table's shape
    letter: Ints  # of each graphone
    size: Ints  # of each graphone's chunk


def align_letters(entries: Sequence[tuple[str, Sequence[str]]]) -> list[list[int] | None]:
    """For each word and its phones, how many of the phones each of its characters says.

    The entries teach each other, so give many at once. One that is empty or too long gets None.
    """
    parts = [[letters_of(character, fold_case=True) or " " for character in word] for word, _ in entries]
    spellings = ["".join(letters) for letters in parts]
    usable = [n for n, (_, phones) in enumerate(entries) if can_align(spellings[n], phones)]
    aligned: list[list[int] | None] = [None] * len(entries)
    if usable:
        sizes = iter(chunk_sizes([spellings[n] for n in usable], [entries[n][1] for n in usable]).tolist())
        for n in usable:
            aligned[n] = [sum(islice(sizes, len(letters))) for letters in parts[n]]
    return aligned


def can_align(letters: str, phones: Sequence[str]) -> bool:
    return 0 < len(letters) <= MOST_SYMBOLS and 0 < len(phones) <= MOST_SYMBOLS


def chunk_sizes(spellings: Sequence[str], pronunciations: Sequence[Sequence[str]]) -> Ints:
    """How many phones each letter says in its entry's likeliest alignment, for all letters end to end."""
    candidates = list_candidates(Sequences.numbered(spellings), Sequences.numbered(pronunciations))
    probabilities = _UNEVEN_WEIGHT ** np.abs(candidates.size - 1.0)
    prior = _LONG_WEIGHT ** np.maximum(candidates.size - 1, 0)
    for _ in range(_ITERATIONS):
        counts = expected_counts(candidates, probabilities) + _FLOOR
        probabilities = prior * counts / np.bincount(candidates.letter, counts)[candidates.letter]
    return _best_sizes(candidates, np.log(probabilities))


def list_candidates(words: Sequences, pronunciations: Sequences) -> Candidates:
    letters = np.diff(words.starts)
    phones = np.diff(pronunciations.starts)
    longest_chunk = np.minimum(-(-phones // letters) + _SPARE_PHONES, phones)
    shapes = np.stack([letters, phones + 1, longest_chunk + 1], axis=1)
    starts = np.concatenate([[0], np.cumsum(shapes.prod(axis=1))])
    graphones, letter, size = _number_graphones(words, pronunciations, starts, shapes)
    return Candidates(graphones, starts, shapes, letter, size)


@kernel()
def _number_graphones(
    words: Sequences, pronunciations: Sequences, starts: Ints, shapes: Ints
) -> tuple[Ints, Ints, Ints]:
    """Number the graphones as a tree: each is a shorter one and one more phone. Graphone l is a silent l."""
    letter_of: list[Any] = list(range(words.items.max() + 1))
    size_of = [0] * len(letter_of)
    # (graphone, phone) → graphone. The first item only gives numba the types.
    extended: dict[Any, Any] = {(-1, -1): -1}
    graphones = np.zeros(starts[-1], np.int32)
    for entry in range(len(shapes)):
        letters, places, sizes = shapes[entry]
        table = graphones[starts[entry] : starts[entry + 1]].reshape(letters, places, sizes)
        for i in range(letters):
            letter = np.int64(words.items[words.starts[entry] + i])
            for j in range(places):
                graphone = letter
                table[i, j, 0] = graphone
                for size in range(1, min(sizes, places - j)):
                    phone = np.int64(pronunciations.items[pronunciations.starts[entry] + j + size - 1])
                    graphone = extended.setdefault((graphone, phone), len(letter_of))
                    if graphone == len(letter_of):
                        letter_of.append(letter)
                        size_of.append(size)
                    table[i, j, size] = graphone
    return graphones, np.array(letter_of), np.array(size_of)


@kernel()
def _table(candidates: Candidates, entry: int) -> Ints:
    """table[i, j, size] is the graphone by which letter i says `size` phones, from phone j on."""
    letters, places, sizes = candidates.shapes[entry]
    flat = candidates.graphones[candidates.starts[entry] : candidates.starts[entry + 1]]
    return flat.reshape(letters, places, sizes)


@kernel()
def expected_counts(candidates: Candidates, probabilities: Floats) -> Floats:
    """The E step: how often each graphone is expected to be used, by the forward–backward algorithm."""
    counts = np.zeros(len(probabilities))
    for entry in range(len(candidates.shapes)):
        table = _table(candidates, entry)
        letters, places, sizes = table.shape
        forward = np.zeros((letters + 1, places))  # P(the first i letters say the first j phones)
        forward[0, 0] = 1
        for i in range(letters):
            for j in range(places):
                for size in range(min(sizes, places - j)):
                    forward[i + 1, j + size] += forward[i, j] * probabilities[table[i, j, size]]
        if forward[-1, -1] < 1e-290:  # too improbable to divide by
            continue
        backward = np.zeros((letters + 1, places))  # P(the other letters say the rest) / P(the entry)
        backward[-1, -1] = 1 / forward[-1, -1]
        for i in range(letters - 1, -1, -1):
            for j in range(places):
                for size in range(min(sizes, places - j)):
                    onward = probabilities[table[i, j, size]] * backward[i + 1, j + size]
                    backward[i, j] += onward
                    counts[table[i, j, size]] += forward[i, j] * onward
    return counts


@kernel()
def _best_sizes(candidates: Candidates, log_probs: Floats) -> Ints:
    """Viterbi's algorithm. Of equal alignments, as for a double letter, the one that speaks first wins."""
    chosen = np.empty(candidates.shapes[:, 0].sum(), np.int32)
    first_letter = 0
    for entry in range(len(candidates.shapes)):
        table = _table(candidates, entry)
        letters, places, sizes = table.shape
        best = np.full((letters + 1, places), -np.inf)
        best[0, 0] = 0
        last_size = np.zeros((letters + 1, places), np.int32)
        for i in range(letters):
            for j in range(places):
                for size in range(min(sizes, places - j)):
                    score = best[i, j] + log_probs[table[i, j, size]]
                    if score > best[i + 1, j + size] - 1e-9:  # rounding must not break a tie
                        best[i + 1, j + size] = score
                        last_size[i + 1, j + size] = size
        j = places - 1
        for i in range(letters, 0, -1):
            chosen[first_letter + i - 1] = last_size[i, j]
            j -= last_size[i, j]
        first_letter += letters
    return chosen
