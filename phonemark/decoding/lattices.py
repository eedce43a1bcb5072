"""A graph's lattices in whole words, for their best sentences and for searching."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.lang.transcripts import Transcriber
from phonemark.lattice.joining import join_pieces, summed
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lattice.paths import best_arcs, best_sentences
from phonemark.lattice.thinning import thinned_scores
from phonemark.search.clock import Clock
from phonemark.search.decoding_graph import DecodingGraph


def graph_scores(lattice: Lattice, graph: DecodingGraph) -> Floats:
    """What each arc scores under the graph's weights. A lattice with no path is refused."""
    if not lattice.has_path:
        raise InputError("its lattice is empty")
    return lattice.arc_scores(graph.options.lm_weight, graph.options.insertion_penalty)


@dataclass
class WordLattice:
    """A lattice of whole words under a graph's weights."""

    lattice: Lattice
    words: Sequence[str]  # what its labels stand for
    scores: Floats  # of each arc; where pieces were joined, each has paid the insertion penalty
    clock: Clock

    @classmethod
    def of(cls, lattice: Lattice, graph: DecodingGraph) -> "WordLattice":
        words = graph.grammar.words
        scores = graph_scores(lattice, graph)
        if graph.has_pieces:
            beam = max(graph.options.lattice_beam, graph.options.beam)
            lattice, words, chains = join_pieces(lattice, words, scores, beam)
            scores = summed(scores, chains)
        return cls(lattice, words, scores, Clock(graph.front_end))

    @cached_property
    def summable_scores(self) -> Floats:
        """For posteriors: under these, a sentence has about one path, however its boundaries may vary."""
        return thinned_scores(self.lattice, self.scores)

    def respelled(self, transcriber: Transcriber) -> "WordLattice":
        """With just the words that are on arcs, as they are scored. Noises become pauses."""
        labels, which = np.unique(self.lattice.word, return_inverse=True)
        forms = [
            "" if label == PAUSE else " ".join(transcriber.hypothesis([self.words[label]]))
            for label in labels.tolist()
        ]
        words = sorted(set(forms) - {""})
        numbers = {word: number for number, word in enumerate(words)}
        word = np.array([numbers.get(each, PAUSE) for each in forms], np.int32)[which]
        return replace(self, lattice=replace(self.lattice, word=word), words=words)

    def spelled(self, labels: Iterable[int]) -> list[str]:
        return [self.words[label] for label in labels if label != PAUSE]


def sentences_of(lattice: Lattice, graph: DecodingGraph, wanted: int) -> list[tuple[list[str], float]]:
    """The best different sentences, with their scores."""
    if wanted == 1:  # much quicker, and a tie goes as in `choose_words`
        scores = graph_scores(lattice, graph)
        arcs = best_arcs(lattice, scores)
        end = lattice.target[arcs[-1]] if len(arcs) else 0
        labels = lattice.word[arcs]
        return [(graph.words(labels[labels != PAUSE].tolist()), scores[arcs].sum() + lattice.final[end])]
    of_words = WordLattice.of(lattice, graph)
    found = best_sentences(of_words.lattice, of_words.scores, wanted)
    return [(of_words.spelled(labels), score) for labels, score in found]
