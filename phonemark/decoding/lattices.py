"""What a graph's lattices say, in whole words and seconds: sentences, times and confidences."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.evaluate.confidences import right_words
from phonemark.io.ctm import Interval
from phonemark.lang.transcripts import Transcriber
from phonemark.lattice.calibration import Calibration
from phonemark.lattice.joining import join_pieces, summed
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lattice.paths import best_arcs, best_sentences
from phonemark.lattice.risk import TimedWords, best_path_words, minimum_risk_words
from phonemark.lattice.thinning import thinned_scores
from phonemark.search.clock import Clock
from phonemark.search.decoding_graph import DecodingGraph

_JOINING_BEAM = 10.0  # at least; a word further behind has a posterior of next to nothing


@dataclass
class WordLattice:
    """A lattice of whole words under a graph's weights."""

    lattice: Lattice
    words: Sequence[str]  # what its labels stand for
    scores: Floats  # of each arc; where pieces were joined, each has paid the insertion penalty
    clock: Clock
    calibration: Calibration | None

    @classmethod
    def of(cls, lattice: Lattice, graph: DecodingGraph) -> "WordLattice":
        if not np.any(lattice.final > -np.inf):
            raise InputError("its lattice is empty")
        words = graph.grammar.words
        scores = lattice.arc_scores(graph.options.lm_weight, graph.options.insertion_penalty)
        if graph.has_pieces:
            beam = max(graph.options.lattice_beam, _JOINING_BEAM)
            lattice, words, chains = join_pieces(lattice, words, scores, beam)
            scores = summed(scores, chains)
        return cls(lattice, words, scores, Clock(graph.front_end), getattr(graph, "calibration", None))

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

    def sentences(self, wanted: int) -> list[tuple[list[str], float]]:
        """The best different sentences, with their scores."""
        if wanted == 1:  # much quicker, and a tie goes as it does for `chosen`
            arcs = best_arcs(self.lattice, self.scores)
            end = self.lattice.target[arcs[-1]] if len(arcs) else 0
            return [
                (self.spelled(self.lattice.word[arcs]), self.scores[arcs].sum() + self.lattice.final[end])
            ]
        found = best_sentences(self.lattice, self.scores, wanted)
        return [(self.spelled(labels), score) for labels, score in found]

    def chosen(self, minimum_risk: bool = False) -> TimedWords:
        return (minimum_risk_words if minimum_risk else best_path_words)(self.lattice, self.summable_scores)

    def intervals(self, minimum_risk: bool = False) -> list[Interval]:
        """Without a calibration, the confidences are the posteriors."""
        chosen = self.chosen(minimum_risk)
        confidences = self.calibration.confidences(chosen) if self.calibration else chosen.posterior
        starts = self.clock.time(chosen.start).tolist()
        ends = self.clock.time(chosen.end).tolist()
        return list(map(Interval, starts, ends, self.spelled(chosen.word), confidences.tolist()))


def timed_words(lattice: Lattice, graph: DecodingGraph, minimum_risk: bool = False) -> list[Interval]:
    """The words of the best path or of least risk, with times and confidences."""
    return WordLattice.of(lattice, graph).intervals(minimum_risk)


def fit_calibration(examples: Iterable[tuple[Lattice, Sequence[str]]], graph: DecodingGraph) -> Calibration:
    """From development lattices, each with its reference as the graph spells it, at the graph's weights."""
    sentences = []
    is_right: list[bool] = []
    for lattice, reference in examples:
        of_words = WordLattice.of(lattice, graph)
        sentences.append(of_words.chosen())
        is_right += right_words(reference, of_words.spelled(sentences[-1].word))
    return Calibration.fit(sentences, np.array(is_right, bool))
