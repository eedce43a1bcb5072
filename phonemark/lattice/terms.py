"""Where a written term may have been spoken, and how probable that is."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lattice.posteriors import Sums


class Hit(NamedTuple):
    start: int  # in frames
    end: int
    probability: float


class _Matches(NamedTuple):
    """Beginnings of the term."""

    start: Ints  # the frame
    node: Ints  # how far each has come
    log_sum: Floats  # over the paths from the lattice's start


def find_term(lattice: Lattice, scores: Floats, sums: Sums, term: Sequence[int]) -> list[Hit]:
    """Hits in the order of time, none of which overlap. Pauses may come between the term's words."""
    return _merged([span for span in spans_of(lattice, scores, sums, term) if span.probability > 0])


def spans_of(lattice: Lattice, scores: Floats, sums: Sums, term: Sequence[int]) -> list[Hit]:
    """The posterior of the term for every start and end that it has."""
    nodes = np.unique(lattice.source[lattice.word == term[0]])
    matches = _Matches(lattice.frames[nodes], nodes, sums.forward[nodes])
    matches = _advanced(matches, lattice, scores, term[0])
    for word in term[1:]:
        paused = [matches]
        while len(paused[-1].node):
            paused.append(_advanced(paused[-1], lattice, scores, PAUSE))
        matches = _advanced(_Matches(*map(np.concatenate, zip(*paused, strict=True))), lattice, scores, word)
    log_posterior = matches.log_sum + sums.backward[matches.node] - sums.total
    start, end, merged = _summed_alike(matches.start, lattice.frames[matches.node], log_posterior)
    return list(map(Hit, start.tolist(), end.tolist(), np.exp(merged).tolist()))


def _advanced(matches: _Matches, lattice: Lattice, scores: Floats, word: int) -> _Matches:
    rows, arcs = lattice.arcs_from(matches.node)
    fits = (lattice.word[arcs] == word) & (scores[arcs] > -np.inf)
    rows = rows[fits]
    arcs = arcs[fits]
    log_sum = matches.log_sum[rows] + scores[arcs]
    return _Matches(*_summed_alike(matches.start[rows], lattice.target[arcs], log_sum))


def _summed_alike(first: Ints, second: Ints, logs: Floats) -> tuple[Array, Array, Floats]:
    """The distinct pairs of two columns, and log Σ exp(logs) for each."""
    pairs, which = np.unique(first.astype(np.int64) << 32 | second, return_inverse=True)
    sums = np.full(len(pairs), -np.inf)
    np.logaddexp.at(sums, which, logs)
    return pairs >> 32, pairs & 0xFFFFFFFF, sums


def _merged(spans: list[Hit]) -> list[Hit]:
    """The likeliest spans that do not overlap are the hits. Any other adds to the one it overlaps most."""

    def overlap(one: Hit, other: Hit) -> int:
        return min(one.end, other.end) - max(one.start, other.start)

    totals: dict[Hit, float] = {}
    others = []
    for span in sorted(spans, key=lambda each: -each.probability):
        if any(overlap(span, peak) > 0 for peak in totals):
            others.append(span)
        else:
            totals[span] = span.probability
    for span in others:
        totals[max(totals, key=lambda peak: overlap(span, peak))] += span.probability
    return sorted(Hit(peak.start, peak.end, min(total, 1.0)) for peak, total in totals.items())
