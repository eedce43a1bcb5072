"""How likelihoods and positions converge: MSP figures 2 and 3, SPC figure 1."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.msp.points import CATEGORY, FRAME, points_of
from phonemark.training.corpus import Corpus

log = logging.getLogger(__name__)
Table = tuple[list[str], list[Sequence[object]]]  # header and rows
Places = list[Ints | None]
_FOLLOWED_FRAMES = 1_000_000  # positions are remembered for about this much of a corpus


class Progress:
    """For each named corpus and each iteration, tallies: two rows, of counts and sums for each category."""

    def __init__(self, categories: list[str], shift_ms: float) -> None:
        self.categories, self.shift_ms = categories, shift_ms
        self._likelihoods: dict[str, list[Floats]] = defaultdict(list)
        self._movements: dict[str, list[Floats]] = defaultdict(list)
        self._places: dict[str, list[Places]] = defaultdict(list)

    def begin(self, name: str, corpus: Corpus) -> None:
        self._places[name].append(_places(corpus))

    def end(self, name: str, corpus: Corpus, likelihoods: Floats) -> None:
        self._likelihoods[name].append(likelihoods)
        self._movements[name].append(self._distances(self._places[name][-1], _places(corpus)))

    def likelihood(self, name: str) -> list[float]:
        """The mean L at the points, for each iteration."""
        return list(map(_mean, self._likelihoods[name]))

    def movement(self, name: str) -> list[float]:
        """How far a point moved on average, in ms, for each iteration."""
        return list(map(_mean, self._movements[name]))

    def log_iteration(self) -> None:
        parts = [
            f"{name} likelihood {self.likelihood(name)[-1]:.3f}, moved {self.movement(name)[-1]:.2f} ms"
            for name in self._places
        ]
        log.info("iteration %d: %s", len(self._places["training"]), "; ".join(parts))

    def tables(self) -> dict[str, Table]:
        """By their paths in a system's folder. The report draws those under curves/."""
        if not (names := list(self._places)):
            return {}
        remaining = [
            [_mean(self._distances(now, each[-1])) for now in each] for each in self._places.values()
        ]
        counts, sums = np.stack(self._likelihoods["training"], axis=1)
        seen = np.flatnonzero(counts.all(axis=0))
        means = sums[:, seen] / counts[:, seen]
        relative = means / np.maximum(-means[-1], 1e-6)  # each ends at −1, as in the paper
        return {
            "curves/likelihood": _by_iteration(names, list(map(self.likelihood, names))),
            "curves/movement_ms": _by_iteration(names, list(map(self.movement, names))),
            "curves/distance_to_last_ms": _by_iteration(names, remaining),
            "curves/relative_likelihood_by_phone": _by_iteration(
                [self.categories[c] for c in seen], relative.T.tolist()
            ),
            "convergence": (
                ["data", "iteration", "phone", "points", "likelihood", "moved ms"],
                list(self._details()),
            ),
        }

    def _details(self) -> Iterator[Sequence[object]]:
        for name, tallies in self._likelihoods.items():
            for iteration, (scores, moved) in enumerate(zip(tallies, self._movements[name], strict=True), 1):
                for category in np.flatnonzero(scores[0]):
                    means = (round(_mean(tally[:, [category]]), 3) for tally in (scores, moved))
                    yield name, iteration, self.categories[category], int(scores[0, category]), *means

    def _distances(self, before: Places, after: Places) -> Floats:
        """A tally over the utterances whose phones stayed the same."""
        pairs = [
            (old[:, CATEGORY], np.abs(new[:, FRAME] - old[:, FRAME]))
            for old, new in zip(before, after, strict=True)
            if old is not None and new is not None and np.array_equal(old[:, CATEGORY], new[:, CATEGORY])
        ]
        categories, frames = np.concatenate([np.zeros((2, 0), np.int64), *pairs], axis=1)
        size = len(self.categories)
        return np.array(
            [np.bincount(categories, None, size), self.shift_ms * np.bincount(categories, frames, size)]
        )


def _places(corpus: Corpus) -> Places:
    return [points for block in corpus.sample(_FOLLOWED_FRAMES).blocks for points in points_of(block)]


def _mean(tally: Floats) -> float:
    count, total = tally.sum(axis=1)
    return float(total / count) if count else float("nan")


def _by_iteration(names: list[str], series: list[list[float]]) -> Table:
    rows = enumerate(zip(*series, strict=True), 1)
    return ["iteration", *names], [
        (iteration, *(round(value, 4) for value in row)) for iteration, row in rows
    ]
