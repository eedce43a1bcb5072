"""Two recognisers' lattices as one, in which the words of least risk are better than those of either.

As in Xu, Povey, Mangu and Zhu (2011), a sentence W has the probability

    P(W) = (1 − share) P_main(W) + share P_partner(W)

Before that the partner *guides* the main recogniser. Each of that one's arcs gets the acoustic score

    (1 − guidance) × its own + guidance × how far the partner's lattice agrees with it

The sum keeps what either recogniser is sure of. Guidance finds what both think possible.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats
from phonemark.decoding.lattices import graph_scores
from phonemark.errors import InputError
from phonemark.lattice.agreement import Spans, agreement
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lattice.posteriors import arc_posteriors
from phonemark.lattice.thinning import thinned_scores
from phonemark.lattice.union import likely_scores, union, with_total
from phonemark.search.clock import Clock
from phonemark.search.decoding_graph import DecodingGraph
from phonemark.search.options import CombinationOptions

_LEAST_POSTERIOR = 1e-4  # the arcs below it are most of a lattice, and change almost no word
_AGREEMENT_WEIGHT = 40.0  # for a second of time; it gives agreement about the size of an acoustic score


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
        main = pair.main
        if partner := pair.partner:
            scores = _likely(partner, self.partner, options.scale, options.word_bonus)
            parts.append(self._part(partner, self.partner, scores, options.share))
            if main and options.guidance:
                main = self._guided(main, partner, arc_posteriors(partner, scores), options.guidance)
        if main:
            scores = _likely(main, self.graph, 1.0, options.word_bonus)
            parts.insert(0, self._part(main, self.graph, scores, 1 - options.share))
        return union(parts)

    def _guided(self, main: Lattice, partner: Lattice, posteriors: Floats, guidance: float) -> Lattice:
        agreed = agreement(_spans(main, self.graph), _spans(partner, self.partner), posteriors)
        agreed *= _AGREEMENT_WEIGHT * self.graph.options.lm_weight
        return replace(main, acoustic=(1 - guidance) * main.acoustic + guidance * agreed)

    def _part(self, lattice: Lattice, own: DecodingGraph, scores: Floats, share: float) -> Lattice:
        """The arcs' language scores stay what they were, and the acoustic ones make up the difference."""
        is_word = lattice.word != PAUSE
        is_kept = arc_posteriors(lattice, scores) > 0

        weights = self.graph.options
        acoustic = weights.lm_weight * (scores - lattice.language + weights.insertion_penalty * is_word)
        edges = np.rint(Clock(self.graph.front_end).frame(Clock(own.front_end).time(lattice.frames)))
        frames = np.where(lattice.frames, np.maximum(edges, 0), 0).astype(np.int32)
        moved = replace(with_total(lattice, scores, share), frames=frames, acoustic=acoustic)
        return moved.keeping(np.union1d([0], lattice.target[is_kept]), is_kept)


def _likely(lattice: Lattice, graph: DecodingGraph, scale: float, bonus: float) -> Floats:
    """The arcs' scores, with -inf for those that are not to count."""
    scores = graph_scores(lattice, graph)
    if not (graph.options.sum_all_paths or graph.has_long_frames):  # all paths show best where it doubts
        scores = thinned_scores(lattice, scores)
    return likely_scores(lattice, scale * (scores + bonus * (lattice.word != PAUSE)), _LEAST_POSTERIOR)


def _spans(lattice: Lattice, graph: DecodingGraph) -> Spans:
    """A piece has the same label wherever in a word it stands."""
    times = Clock(graph.front_end).time(lattice.frames)
    return Spans(graph.spelling.part[lattice.word], times[lattice.source], times[lattice.target])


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
