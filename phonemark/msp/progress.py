"""How likelihoods and positions converge: MSP figures 2 and 3, SPC figure 1."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.io.sheets import write_tsv
from phonemark.msp.points import CATEGORY, FRAME, points_of
from phonemark.training.corpus import Corpus

log = logging.getLogger(__name__)
TRAINING = "training"  # the name of the corpus that trains
Places = list[Ints | None]  # the points of some utterances
_FOLLOWED_FRAMES = 1_000_000  # positions are remembered for about this much of a corpus


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


def write_tables(folder: str, tables: dict[str, Table]) -> None:
    """Each as a TSV file, at its path in the folder."""
    for name, table in tables.items():
        write_tsv(Path(folder, f"{name}.tsv"), table.header, table.rows)


class Tally(TypedDict):
    """Of some measure of the points. A pass can add these up."""

    counts: Ints  # for each category
    sums: Floats


def tally(categories: Ints, values: Floats | Ints, num_categories: int) -> Tally:
    """Given each point's category and value."""
    return Tally(
        counts=np.bincount(categories, minlength=num_categories),
        sums=np.bincount(categories, values, num_categories).astype(np.float64),
    )


class Progress:
    """For each named corpus, a record of each iteration."""

    def __init__(self, categories: list[str], shift_ms: float) -> None:
        self.categories = categories
        self.shift_ms = shift_ms
        self._likelihoods: dict[str, list[Tally]] = defaultdict(list)
        self._movements: dict[str, list[Tally]] = defaultdict(list)
        self._places: dict[str, list[Places]] = defaultdict(list)  # at the start of each iteration

    def begin(self, name: str, corpus: Corpus) -> None:
        """Call before the corpus's points move."""
        self._places[name].append(_places(corpus))

    def end(self, name: str, corpus: Corpus, likelihoods: Tally) -> None:
        """Call after they have moved."""
        self._likelihoods[name].append(likelihoods)
        self._movements[name].append(self._distances(self._places[name][-1], _places(corpus)))

    def likelihood(self, name: str) -> list[float]:
        """The mean L at the points, for each iteration."""
        return list(map(_mean, self._likelihoods[name]))

    def movement(self, name: str) -> list[float]:
        """How far a point moved on average, in ms, for each iteration."""
        return list(map(_mean, self._movements[name]))

    def distance_to_last(self, name: str) -> list[float]:
        """How far a point lay on average from its place at the last iteration, in ms, for each iteration."""
        last = self._places[name][-1]
        return [_mean(self._distances(places, last)) for places in self._places[name]]

    def log_iteration(self) -> None:
        parts = [
            f"{name} likelihood {self.likelihood(name)[-1]:.3f}, moved {self.movement(name)[-1]:.2f} ms"
            for name in self._places
        ]
        log.info("iteration %d: %s", len(self._places[TRAINING]), "; ".join(parts))

    def tables(self) -> dict[str, Table]:
        """By their paths in a system's folder. The report draws those under curves/."""
        if not (names := list(self._places)):
            return {}
        details = ["data", "iteration", "phone", "points", "likelihood", "moved ms"]
        return {
            "curves/likelihood": _by_iteration({name: self.likelihood(name) for name in names}),
            "curves/movement_ms": _by_iteration({name: self.movement(name) for name in names}),
            "curves/distance_to_last_ms": _by_iteration(
                {name: self.distance_to_last(name) for name in names}
            ),
            "curves/relative_likelihood_by_phone": _by_iteration(self._relative_likelihoods()),
            "convergence": Table(details, list(self._details())),
        }

    def _relative_likelihoods(self) -> dict[str, list[float]]:
        """Each category's curve on the training data, scaled to end at −1 as in the paper."""
        counts = np.array([each["counts"] for each in self._likelihoods[TRAINING]])  # iterations × categories
        sums = np.array([each["sums"] for each in self._likelihoods[TRAINING]])
        seen = np.flatnonzero(counts.all(axis=0))
        means = sums[:, seen] / counts[:, seen]
        relative = means / np.maximum(-means[-1], 1e-6)
        return dict(zip((self.categories[category] for category in seen), relative.T.tolist(), strict=True))

    def _details(self) -> Iterator[Sequence[object]]:
        for name, tallies in self._likelihoods.items():
            for iteration, (scores, moved) in enumerate(zip(tallies, self._movements[name], strict=True), 1):
                for category in np.flatnonzero(scores["counts"]).tolist():
                    means = (round(_mean(each, category), 3) for each in (scores, moved))
                    yield name, iteration, self.categories[category], int(scores["counts"][category]), *means

    def _distances(self, before: Places, after: Places) -> Tally:
        """In ms, over the utterances whose phones stayed the same."""
        pairs = [
            (old[:, CATEGORY], np.abs(new[:, FRAME] - old[:, FRAME]))
            for old, new in zip(before, after, strict=True)
            if old is not None and new is not None and np.array_equal(old[:, CATEGORY], new[:, CATEGORY])
        ]
        categories, frames = np.concatenate([np.zeros((2, 0), np.int64), *pairs], axis=1)
        return tally(categories, self.shift_ms * frames, len(self.categories))


def _places(corpus: Corpus) -> Places:
    return [points for block in corpus.sample(_FOLLOWED_FRAMES).blocks for points in points_of(block)]


def _mean(measured: Tally, categories: int | slice = slice(None)) -> float:
    count = np.sum(measured["counts"][categories])
    return float(np.sum(measured["sums"][categories]) / count) if count else float("nan")


def _by_iteration(curves: dict[str, list[float]]) -> Table:
    values = enumerate(zip(*curves.values(), strict=True), 1)
    rows = [(iteration, *(round(value, 4) for value in row)) for iteration, row in values]
    return Table(["iteration", *curves], rows)
