"""The words with the fewest expected errors, and each word's posterior.

This is Xu, Povey, Mangu and Zhu (2011), "Minimum Bayes risk decoding and system combination based on a
recursion for edit distance". The whole lattice is aligned with a sentence that has a gap around each word.
Each place then has a bin of the words that face it. The likeliest of each bin form a sentence of no greater
risk, and so on until it stays the same. Words that lie more than `reach` frames apart are not aligned, so
that the cost grows only linearly with length.
"""

from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.kernel import kernel, stage
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lattice.paths import best_arcs
from phonemark.lattice.posteriors import Sums, arc_posteriors

_DELTA = 1e-5  # the paper's δ: a word had better face a gap than face nothing
_MOST_ROUNDS = 20
_FACES, _INSERTED, _SKIPPED = range(3)


class TimedWords(NamedTuple):
    word: Ints
    start: Floats  # in frames
    end: Floats
    posterior: Floats

    def at(self, rows: Ints) -> "TimedWords":
        return TimedWords(self.word[rows], self.start[rows], self.end[rows], self.posterior[rows])


class Bins(NamedTuple):
    """What faces a sentence. Its word i is at place 2i + 1, and the even places are its gaps."""

    place: Ints  # of each entry, in order
    entries: TimedWords  # with mean times; what a bin's posteriors leave of 1 is that of no word
    risk: float  # the expected number of errors, or a little more


def best_path_words(lattice: Lattice, scores: Floats, reach: float = np.inf) -> TimedWords:
    """The best path's words, at its own times, with their posteriors in their bins."""
    sentence = _best_path(lattice, scores)
    place, entries, _ = confusion_bins(lattice, scores, sentence, reach)
    is_own = entries.word == _with_gaps(sentence.word)[place]
    posterior = np.zeros(len(sentence.word))
    posterior[place[is_own] // 2] = entries.posterior[is_own]
    return sentence._replace(posterior=posterior)


def minimum_risk_words(lattice: Lattice, scores: Floats, reach: float = np.inf) -> TimedWords:
    """Their times are means over the paths, moved so that no two words overlap."""
    sentence = _best_path(lattice, scores)
    for _ in range(_MOST_ROUNDS):
        before = sentence.word
        sentence = _likeliest(confusion_bins(lattice, scores, sentence, reach))
        if np.array_equal(sentence.word, before):
            break
    return sentence


def confusion_bins(lattice: Lattice, scores: Floats, sentence: TimedWords, reach: float = np.inf) -> Bins:
    forward, _, total = Sums.of(lattice, scores)
    arcs = np.flatnonzero(arc_posteriors(lattice, scores) > 0)
    source, target = lattice.source[arcs], lattice.target[arcs]
    share = np.exp(forward[source] + scores[arcs] - forward[target])  # of the ways into its target
    ending = np.exp(forward + lattice.final - total)

    # A node may have passed from `least` to `most` places. Wherever a path ends, it may skip the rest.
    places = _with_gaps(sentence.word)
    least = 2 * np.searchsorted(sentence.end, lattice.frames - reach)
    most = 2 * np.searchsorted(sentence.start, lattice.frames + reach, "right") + 1
    most[ending > 0] = len(places)
    most = np.maximum.accumulate(most)
    first_cell = np.append(0, np.cumsum(most - least + 1))
    band = _Band(least, most, first_cell[:-1] - least, int(first_cell[-1]))
    faced, place, mass, risk = _align(source, target, lattice.word[arcs], share, ending, places, band)

    faced = arcs[faced]
    stride = int(lattice.word.max(initial=0)) + 1
    pairs, entry = np.unique(place * stride + lattice.word[faced], return_inverse=True)
    posterior = np.bincount(entry, mass)
    start = np.bincount(entry, mass * lattice.frames[lattice.source[faced]]) / posterior
    end = np.bincount(entry, mass * lattice.frames[lattice.target[faced]]) / posterior
    return Bins(pairs // stride, TimedWords(pairs % stride, start, end, np.minimum(posterior, 1.0)), risk)


def _best_path(lattice: Lattice, scores: Floats) -> TimedWords:
    arcs = best_arcs(lattice, scores)
    arcs = arcs[lattice.word[arcs] != PAUSE]
    start = lattice.frames[lattice.source[arcs]].astype(float)
    return TimedWords(lattice.word[arcs], start, start + lattice.durations[arcs], np.ones(len(arcs)))


def _with_gaps(words: Ints) -> Ints:
    places = np.full(2 * len(words) + 1, PAUSE, np.int32)
    places[1::2] = words
    return places


def _likeliest(bins: Bins) -> TimedWords:
    """The best word of each bin, where it is likelier than no word."""
    posterior = bins.entries.posterior
    order = np.lexsort((-posterior, bins.place))
    best = order[np.unique(bins.place[order], return_index=True)[1]]
    of_no_word = 1 - np.bincount(bins.place, posterior)[bins.place[best]]
    words = bins.entries.at(best[posterior[best] > of_no_word])

    overlap = np.maximum(words.end[:-1] - words.start[1:], 0)
    words.end[:-1] -= overlap / 2
    words.start[1:] += overlap / 2
    edges = np.maximum.accumulate(np.column_stack([words.start, words.end]).ravel())
    return words._replace(start=edges[::2], end=edges[1::2])


class _Band(NamedTuple):
    """Node n has a cell, origin[n] + q, for each number q of places from least[n] to most[n]."""

    least: Ints
    most: Ints
    origin: Ints
    cells: int


@kernel()
def _align(
    source: Ints, target: Ints, word: Ints, share: Floats, ending: Floats, places: Ints, band: _Band
) -> tuple[Ints, Ints, Floats, float]:
    """Each word arc that faces a place, that place and the probability of it; and the risk."""
    least, most, origin, cells = band
    of_arc = np.empty(len(places) + 1)
    moves = np.empty(len(places) + 1, np.int8)
    edits = np.zeros(cells)  # the paper's α′: the mean edit distance of the ways to a node from q places
    for passed in range(most[0] + 1):
        edits[passed] = passed // 2
    for arc in range(len(source)):
        node = target[arc]
        _edit(edits, band, source[arc], node, word[arc], places, of_arc, moves)
        for passed in range(least[node], most[node] + 1):
            edits[origin[node] + passed] += share[arc] * of_arc[passed]

    risk = 0.0
    reached = np.zeros(cells)  # β′: the probability that the alignment goes through a cell
    for node in range(len(ending)):
        if ending[node] > 0:
            risk += ending[node] * edits[origin[node] + len(places)]
            reached[origin[node] + len(places)] = ending[node]
    faced = [0][:0]
    place = [0][:0]
    masses = [0.0][:0]
    for arc in range(len(source) - 1, -1, -1):
        before = source[arc]
        node = target[arc]
        _edit(edits, band, before, node, word[arc], places, of_arc, moves)
        mass = 0.0
        for passed in range(most[node], least[before] - 1, -1):
            if passed >= least[node]:
                mass += share[arc] * reached[origin[node] + passed]
            if mass == 0 or moves[passed] == _SKIPPED:
                continue
            if moves[passed] == _INSERTED:
                reached[origin[before] + passed] += mass
            else:
                reached[origin[before] + passed - 1] += mass
                if word[arc] != PAUSE:
                    faced.append(arc)
                    place.append(passed - 1)
                    masses.append(mass)
            mass = 0.0
    return np.array(faced), np.array(place), np.array(masses), risk


@stage()
def _edit(
    edits: Floats, band: _Band, source: int, target: int, word: int, places: Ints, of_arc: Floats, moves: Ints
) -> None:
    """Fill in the edit distance after an arc for each number of places passed, and the move that gives it."""
    origin = band.origin[source]
    previous = np.inf
    for passed in range(band.least[source], band.most[target] + 1):
        best = np.inf
        if band.least[source] < passed <= band.most[source] + 1:
            best = edits[origin + passed - 1] + (word != places[passed - 1])
            moves[passed] = _FACES
        if passed <= band.most[source]:
            inserted = edits[origin + passed] + (1 + _DELTA) * (word != PAUSE)
            if inserted < best:
                best = inserted
                moves[passed] = _INSERTED
        skipped = previous + (passed % 2 == 0)  # to skip a gap is free
        if skipped < best:
            best = skipped
            moves[passed] = _SKIPPED
        of_arc[passed] = best
        previous = best
