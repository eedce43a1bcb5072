"""A word lattice: the word sequences that a search found plausible, with their times and scores."""

from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.io.modelfile import stored

PAUSE = -1  # the label of an arc that speaks no word


@stored("word-lattice")
@dataclass
class Lattice:
    """A graph without cycles, whose nodes are boundaries between words and whose arcs are words or pauses.

    Paths start at node 0. Nodes are in the order of time, and arcs in the order of their sources. Scores
    are natural logarithms in float64, with no weight or penalty in them.
    """

    frames: Ints  # for each node, the number of frames before it
    final: Floats  # for each node, the language score of ending there, or -inf
    source: Ints  # this and the rest have an entry for each arc
    target: Ints
    word: Ints  # an index into the grammar's words, or PAUSE
    acoustic: Floats  # of the frames and the transitions
    language: Floats  # of the grammar, the pronunciation and the pause

    def arc_scores(self, lm_weight: float, insertion_penalty: float) -> Floats:
        """What each arc adds to a path's score, as in `SearchOptions`."""
        return self.acoustic / lm_weight + self.language - insertion_penalty * (self.word != PAUSE)

    @property
    def has_path(self) -> bool:
        return bool(np.any(self.final > -np.inf))

    @property
    def pause_frames(self) -> Ints:
        """For each arc, its length if it is a pause, else 0."""
        return self.durations * (self.word == PAUSE)

    @property
    def durations(self) -> Ints:
        """Of each arc, in frames."""
        return self.frames[self.target] - self.frames[self.source]

    @property
    def first_arc(self) -> Ints:
        """Node n has the arcs first_arc[n:n+2]."""
        return np.searchsorted(self.source, np.arange(len(self.frames) + 1))

    def by_target(self) -> tuple[Ints, Ints]:
        """`first` and `arcs`, such that arcs[first[n]:first[n+1]] enter node n."""
        arcs = np.argsort(self.target, kind="stable")
        return np.searchsorted(self.target[arcs], np.arange(len(self.frames) + 1)), arcs

    def arcs_from(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Every arc that leaves one of these nodes: that node's place in `nodes`, and the arc."""
        first = np.searchsorted(self.source, nodes)
        counts = np.searchsorted(self.source, nodes, "right") - first
        places = np.repeat(np.arange(len(nodes)), counts)
        return places, np.arange(len(places)) + (first - (np.cumsum(counts) - counts))[places]

    def keeping(self, nodes: Ints, arcs: Array) -> "Lattice":
        """Just these nodes, in this order, and those arcs of the mask `arcs` that join two of them."""
        number = np.full(len(self.frames), -1, np.int32)
        number[nodes] = np.arange(len(nodes))
        kept = np.flatnonzero(arcs & (number[self.source] >= 0) & (number[self.target] >= 0))
        kept = kept[np.argsort(number[self.source[kept]], kind="stable")]
        return Lattice(
            self.frames[nodes],
            self.final[nodes],
            number[self.source[kept]],
            number[self.target[kept]],
            self.word[kept],
            self.acoustic[kept],
            self.language[kept],
        )
