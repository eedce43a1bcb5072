"""Two recognisers' lattices as one, in which the words of least risk are better than those of either.

As in Xu, Povey, Mangu and Zhu (2011), a sentence W has the probability

    P(W) = (1 − share) P_main(W) + share P_partner(W)
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from phonemark.decoding.lattices import graph_scores
from phonemark.errors import InputError
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lattice.posteriors import arc_posteriors
from phonemark.lattice.thinning import thinned_scores
from phonemark.lattice.union import likely_scores, union, with_total
from phonemark.search.clock import Clock
from phonemark.search.decoding_graph import DecodingGraph
from phonemark.search.options import CombinationOptions

_LEAST_POSTERIOR = 1e-4  # the arcs below it are most of a lattice, and change almost no word


class Pair(NamedTuple):
    """An utterance's lattices. One recogniser may have found none."""

    main: Lattice | None
    partner: Lattice | None


@dataclass
class Partners:
    """The graphs of two recognisers, which may have any units and frame rates."""

    graph: DecodingGraph
    partner: DecodingGraph

    @classmethod
    def of(cls, graph: DecodingGraph, partner: DecodingGraph, name: str) -> "Partners":
        """`name` is the partner's, for an error."""
        if list(graph.grammar.words) != list(partner.grammar.words):
            raise InputError(
                f"{name}: has other words than the main graph; make both from one language model"
            )
        return cls(graph, partner)

    def combined(self, pair: Pair, options: CombinationOptions) -> Lattice:
        """A lattice in the main graph's frames, whose paths have the probability P under its weights."""
        parts = []
        if pair.main:
            parts.append(self._part(pair.main, self.graph, 1 - options.share, 1.0, options.word_bonus))
        if pair.partner:
            parts.append(
                self._part(pair.partner, self.partner, options.share, options.scale, options.word_bonus)
            )
        return union(parts)

    def _part(
        self, lattice: Lattice, own: DecodingGraph, share: float, scale: float, bonus: float
    ) -> Lattice:
        """The arcs' language scores stay what they were, and the acoustic ones make up the difference."""
        scores = graph_scores(lattice, own)
        if not (own.options.sum_all_paths or own.has_long_frames):  # all paths show best where it doubts
            scores = thinned_scores(lattice, scores)
        is_word = lattice.word != PAUSE
        scores = likely_scores(lattice, scale * (scores + bonus * is_word), _LEAST_POSTERIOR)
        is_kept = arc_posteriors(lattice, scores) > 0

        weights = self.graph.options
        acoustic = weights.lm_weight * (scores - lattice.language + weights.insertion_penalty * is_word)
        edges = np.rint(Clock(self.graph.front_end).frame(Clock(own.front_end).time(lattice.frames)))
        frames = np.where(lattice.frames, np.maximum(edges, 0), 0).astype(np.int32)
        moved = replace(with_total(lattice, scores, share), frames=frames, acoustic=acoustic)
        return moved.keeping(np.union1d([0], lattice.target[is_kept]), is_kept)


def paired(
    main: Iterable[tuple[str, Lattice]], partner: Iterable[tuple[str, Lattice]]
) -> Iterator[tuple[str, Pair]]:
    """Every utterance that has a path in either table. Little is held if both have the same keys in order."""
    others = iter(_with_paths(partner))
    waiting: dict[str, Lattice] = {}
    for key, lattice in _with_paths(main):
        while key not in waiting and (record := next(others, None)):
            waiting.update([record])
        yield key, Pair(lattice, waiting.pop(key, None))
    for key, lattice in [*waiting.items(), *others]:
        yield key, Pair(None, lattice)


def _with_paths(lattices: Iterable[tuple[str, Lattice]]) -> Iterator[tuple[str, Lattice]]:
    return ((key, lattice) for key, lattice in lattices if lattice.has_path)
