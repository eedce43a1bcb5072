"""The denominator of lattice-free MMI: all phone sequences, weighed by a trigram (Povey et al. 2016).

A *junction* is a pair of phones, with or without a word's edge between them. It decides two units: the right
half of the phone before it and the left half of the phone after it. So it has a state for each, and the
probability of a junction given the last one is a trigram of phones.
"""

from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.kernel import kernel
from phonemark.search.model import CENTRE, LEFT, RIGHT, WORD_FINAL, WORD_INITIAL

LEAK = 0.1  # the chance, in each frame, of starting anywhere afresh
SMOOTHING = 2.0  # so many imagined passages after each junction follow the bigram


class Denominator(NamedTuple):
    """Junctions are sorted by the phone after them. A path through a phone joins one junction to another."""

    right_units: Ints  # for each junction
    left_units: Ints
    priors: Floats  # how often each is met; half goes to each of its states
    first_into: Ints  # for each phone the first junction that leads into it, then their number
    first_out_of: Ints  # the same for places in the junctions' order by the phone before them
    places: Ints  # of each junction in that order
    trigrams: Floats  # for each phone in turn a matrix: junctions out of it × junctions into it

    @classmethod
    def of(cls, triphones: Ints, halves: Ints, counts: Ints) -> "Denominator":
        """From rows of a `Triphone`'s fields, their left and right units, and how often each was met."""
        entries = triphones[:, [CENTRE, LEFT, WORD_INITIAL]]
        exits = triphones[:, [RIGHT, CENTRE, WORD_FINAL]]
        junctions, numbers = np.unique(np.vstack([entries, exits]), axis=0, return_inverse=True)
        into, out_of = numbers.reshape(2, -1)
        left_units = np.zeros(len(junctions), np.int64)  # only an utterance's edge lacks one: it is silence
        right_units = np.ones(len(junctions), np.int64)
        left_units[into] = halves[:, 0]
        right_units[out_of] = halves[:, 1]

        after, before, _ = junctions.T
        phones = np.arange(junctions[:, :2].max() + 2)
        first_into = np.searchsorted(after, phones)
        first_out_of = np.searchsorted(np.sort(before), phones)
        places = np.argsort(np.argsort(before, kind="stable"))
        matrices = []
        for phone in phones[:-1]:
            own = triphones[:, CENTRE] == phone
            passages = np.zeros((np.sum(before == phone), np.sum(after == phone)))
            passages[places[out_of[own]] - first_out_of[phone], into[own] - first_into[phone]] = counts[own]
            bigram = passages.sum(axis=1, keepdims=True) / max(passages.sum(), 1)
            matrices.append((passages + SMOOTHING * bigram) / (passages.sum(axis=0) + SMOOTHING))
        trigrams = np.concatenate([matrix.ravel() for matrix in matrices], dtype=np.float32)
        priors = np.bincount(numbers.ravel(), np.tile(counts, 2)) / (2 * counts.sum())
        return cls(
            right_units, left_units, priors.astype(np.float32), first_into, first_out_of, places, trigrams
        )


@kernel(fastmath=True)
def denominator_posteriors(graph: Denominator, likelihoods: Floats) -> tuple[Floats, Floats]:
    """Forward-backward: each sequence's log of the sum over all paths, and each unit's posterior.

    Both arrays are frames × units × sequences. With α before a frame and p its likelihoods,

        entering(k) = Σ_j P(k | j) α_left(j)
        α'_right(k) = p(right unit of k) (α_right(k) + entering(k))
        α'_left(k)  = p(left unit of k) (α_right(k) + entering(k) + α_left(k))

    where α is scaled to sum to 1, and then LEAK × the prior is added. A path may start and end anywhere.
    """
    frames, _, sequences = likelihoods.shape
    size = len(graph.priors)
    kind = likelihoods.dtype
    leaks = np.repeat(graph.priors * kind.type(LEAK / 2), sequences).astype(kind)
    rights = np.empty((frames, size * sequences), kind)  # α', with junctions × sequences in one row
    lefts = np.empty((frames, size * sequences), kind)
    scales = np.empty((frames, sequences), kind)
    ones = np.ones(size, kind)
    right, left = leaks * kind.type(1 / LEAK), leaks * kind.type(1 / LEAK)
    p_right, p_left = np.empty_like(right), np.empty_like(left)
    moved, spare = np.empty_like(left), np.empty_like(left)

    for frame in range(frames):
        _gather(likelihoods[frame], graph.right_units, p_right)
        _gather(likelihoods[frame], graph.left_units, p_left)
        _through_phones(graph, left, spare, False)
        _gather(spare.reshape(size, sequences), graph.places, moved)
        new_right, new_left = rights[frame], lefts[frame]
        for cell in range(len(right)):
            arriving = right[cell] + moved[cell]
            new_right[cell] = p_right[cell] * arriving
            new_left[cell] = p_left[cell] * (arriving + left[cell])
            spare[cell] = new_right[cell] + new_left[cell]
        scales[frame] = kind.type(1) / (ones @ spare.reshape(size, sequences))
        _spread(scales[frame], spare)
        for cell in range(len(right)):
            right[cell] = new_right[cell] * spare[cell] + leaks[cell]
            left[cell] = new_left[cell] * spare[cell] + leaks[cell]

    posteriors = np.zeros_like(likelihoods)
    order = np.argsort(graph.places)
    right[:] = 1  # now β
    left[:] = 1
    for frame in range(frames - 1, -1, -1):
        _spread(scales[frame], spare)
        own_right, own_left = rights[frame], lefts[frame]
        for cell in range(len(right)):
            right[cell] *= spare[cell]
            left[cell] *= spare[cell]
            own_right[cell] *= right[cell]
            own_left[cell] *= left[cell]
        _scatter(own_right, graph.right_units, posteriors[frame])
        _scatter(own_left, graph.left_units, posteriors[frame])
        _gather(likelihoods[frame], graph.right_units, p_right)
        _gather(likelihoods[frame], graph.left_units, p_left)
        for cell in range(len(right)):
            left[cell] *= p_left[cell]
            right[cell] = right[cell] * p_right[cell] + left[cell]
        _gather(right.reshape(size, sequences), order, spare)
        _through_phones(graph, spare, moved, True)
        for cell in range(len(right)):
            left[cell] += moved[cell]
            spare[cell] = (right[cell] + left[cell]) * leaks[cell]
        _spread(ones @ spare.reshape(size, sequences), spare)
        for cell in range(len(right)):
            right[cell] += spare[cell]
            left[cell] += spare[cell]
    return -np.log(scales.astype(np.float64)).sum(axis=0), posteriors


@kernel()
def _through_phones(graph: Denominator, source: Floats, target: Floats, backwards: bool) -> None:
    """From the junctions into each phone to those out of it, or back. Each phone is one matrix product."""
    source = source.reshape(len(graph.priors), -1)
    target = target.reshape(source.shape)
    done = 0
    for phone in range(len(graph.first_into) - 1):
        into = slice(graph.first_into[phone], graph.first_into[phone + 1])
        out_of = slice(graph.first_out_of[phone], graph.first_out_of[phone + 1])
        shape = out_of.stop - out_of.start, into.stop - into.start
        matrix = graph.trigrams[done : done + shape[0] * shape[1]].reshape(shape)
        done += matrix.size
        if not matrix.size:
            target[into if backwards else out_of] = 0
        elif backwards:
            np.dot(matrix.T, source[out_of], target[into])
        else:
            np.dot(matrix, source[into], target[out_of])


@kernel(fastmath=True)
def _gather(matrix: Floats, rows: Ints, target: Floats) -> None:
    width = np.uint64(matrix.shape[1])
    source = matrix.reshape(-1)
    for index in range(len(rows)):
        start, to = np.uint64(rows[index]) * width, np.uint64(index) * width
        for column in range(width):
            target[to + column] = source[start + column]


@kernel(fastmath=True)
def _scatter(source: Floats, rows: Ints, matrix: Floats) -> None:
    width = np.uint64(matrix.shape[1])
    target = matrix.reshape(-1)
    for index in range(len(rows)):
        start, to = np.uint64(index) * width, np.uint64(rows[index]) * width
        for column in range(width):
            target[to + column] += source[start + column]


@kernel(fastmath=True)
def _spread(row: Floats, target: Floats) -> None:
    """Fill `target` with copies of the row, doubling what is there each time."""
    target[: len(row)] = row
    done = len(row)
    while done < len(target):
        count = min(done, len(target) - done)
        source, rest = target[:count], target[done:]
        for cell in range(count):
            rest[cell] = source[cell]
        done += count
