"""Small random lattices, and all their paths, for tests against brute force."""

from typing import NamedTuple

import numpy as np

from phonemark.lattice.lattice import PAUSE, Lattice


class Path(NamedTuple):
    words: tuple
    times: tuple  # each word's first frame and the one after its last
    acoustic: float
    language: float

    @property
    def score(self):
        return self.acoustic + self.language


def random_lattice(seed, words=3, most_nodes=7):
    """Every node lies on a path. The last two may both be ends."""
    random = np.random.default_rng(seed)
    nodes = int(random.integers(3, most_nodes + 1))
    frames = np.append(0, np.cumsum(random.integers(1, 6, nodes - 1))).astype(np.int32)
    source = np.sort(np.append(np.arange(nodes - 1), random.integers(0, nodes - 1, 2 * nodes)))
    target = np.minimum(source + random.integers(1, 4, len(source)), nodes - 1)
    target[np.searchsorted(source, np.arange(nodes - 1))] = np.arange(1, nodes)
    final = np.full(nodes, -np.inf)
    final[-1 - seed % 2 :] = -random.random(1 + seed % 2)
    word = random.integers(PAUSE, words, len(source))
    acoustic, language = -2 * random.random((2, len(source)))
    return Lattice(
        frames, final, *(each.astype(np.int32) for each in (source, target, word)), acoustic, language
    )


def every_path(lattice, node=0):
    if lattice.final[node] > -np.inf:
        yield Path((), (), 0.0, lattice.final[node])
    for arc in np.flatnonzero(lattice.source == node):
        target = lattice.target[arc]
        is_word = bool(lattice.word[arc] != PAUSE)
        for rest in every_path(lattice, target):
            yield Path(
                (int(lattice.word[arc]),) * is_word + rest.words,
                ((int(lattice.frames[node]), int(lattice.frames[target])),) * is_word + rest.times,
                lattice.acoustic[arc] + rest.acoustic,
                lattice.language[arc] + rest.language,
            )


def with_probabilities(lattice):
    paths = list(every_path(lattice))
    weights = np.exp([path.score for path in paths])
    return list(zip(paths, weights / weights.sum(), strict=True))


def assert_same_paths(found, expected, tolerance=1e-5):
    found, expected = sorted(found), sorted(expected)
    assert [path[:2] for path in found] == [path[:2] for path in expected]
    assert np.allclose([path[2:] for path in found], [path[2:] for path in expected], 0, tolerance)


def assert_in_order(lattice):
    assert np.all(np.diff(lattice.frames) >= 0) and np.all(np.diff(lattice.source) >= 0)
    assert np.all(lattice.source < lattice.target)
