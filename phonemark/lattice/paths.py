"""The best paths of a lattice."""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.kernel import kernel
from phonemark.lattice.lattice import PAUSE, Lattice


class Sentence(NamedTuple):
    words: list[int]
    score: float


def best_to_end(lattice: Lattice, scores: Floats) -> tuple[Floats, Ints]:
    """For each node, the best score from there to an end, and the arc that leads that way, or -1."""
    return _best_to_end(lattice.source, lattice.target, scores, lattice.final)


def best_arcs(lattice: Lattice, scores: Floats) -> Ints:
    """The arcs of the best path, given what each arc scores."""
    _, next_arc = best_to_end(lattice, scores)
    return _follow(lattice.target, next_arc)


def best_words(lattice: Lattice, scores: Floats) -> list[int]:
    words = lattice.word[best_arcs(lattice, scores)]
    return words[words != PAUSE].tolist()


def best_sentences(lattice: Lattice, scores: Floats, wanted: int) -> list[Sentence]:
    """The `wanted` best word sequences, all different, each with the score of its best path.

    This is an A* search over beginnings of sentences. Its estimate of the rest is exact, so whole
    sentences leave the queue best first.
    """
    to_end, _ = best_to_end(lattice, scores)
    first_arc = lattice.first_arc.tolist()
    arcs = list(zip(lattice.target.tolist(), lattice.word.tolist(), scores.tolist(), strict=True))
    ended, order = len(lattice.frames), count()
    queue: list[tuple[float, int, int, tuple[int, ...], float]] = [(-to_end[0], next(order), 0, (), 0.0)]
    expanded, found = set(), list[Sentence]()
    while queue and len(found) < wanted:
        bound, _, node, words, so_far = heapq.heappop(queue)
        if bound == np.inf or (node, words) in expanded:
            continue
        expanded.add((node, words))
        if node == ended:
            found.append(Sentence(list(words), so_far))
            continue
        whole = so_far + float(lattice.final[node])
        heapq.heappush(queue, (-whole, next(order), ended, words, whole))
        for target, word, score in arcs[first_arc[node] : first_arc[node + 1]]:
            longer = words if word == PAUSE else (*words, word)
            heapq.heappush(
                queue, (-(so_far + score + to_end[target]), next(order), target, longer, so_far + score)
            )
    return found


@kernel()
def _best_to_end(source: Ints, target: Ints, scores: Floats, final: Floats) -> tuple[Floats, Ints]:
    to_end = final.copy()
    next_arc = np.full(len(final), -1, np.int64)
    for arc in range(len(source) - 1, -1, -1):
        score = scores[arc] + to_end[target[arc]]
        if score > to_end[source[arc]]:
            to_end[source[arc]] = score
            next_arc[source[arc]] = arc
    return to_end, next_arc


@kernel()
def _follow(target: Ints, next_arc: Ints) -> Ints:
    path = np.empty(len(next_arc), np.int64)
    length = 0
    node = 0
    while next_arc[node] >= 0:
        path[length] = next_arc[node]
        node = target[path[length]]
        length += 1
    return path[:length]
