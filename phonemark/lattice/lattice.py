"""A word lattice: the word sequences that a search found plausible, with their times and scores."""

from dataclasses import dataclass

from phonemark.arrays import Floats, Ints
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
