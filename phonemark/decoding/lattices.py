"""What a graph's lattices say, in whole words and seconds: sentences, confidences and places of terms."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.evaluate.confidences import right_words
from phonemark.io.ctm import Interval
from phonemark.lattice.calibration import Calibration
from phonemark.lattice.joining import join_pieces, summed
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lattice.oracle import oracle_errors
from phonemark.lattice.paths import best_sentences
from phonemark.lattice.posteriors import Sums
from phonemark.lattice.risk import TimedWords, best_path_words, minimum_risk_words
from phonemark.lattice.terms import find_term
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

    @classmethod
    def of(cls, lattice: Lattice, graph: DecodingGraph) -> "WordLattice":
        if not np.any(lattice.final > -np.inf):
            raise InputError("its lattice is empty")
        options = graph.options
        if not options.lm_weight > 0:
            raise InputError("--lm-weight must be above 0")
        scores = lattice.arc_scores(options.lm_weight, options.insertion_penalty)
        if not graph.has_pieces:
            return cls(lattice, graph.grammar.words, scores, Clock(graph.front_end))
        joined = join_pieces(lattice, graph.grammar.words, scores, max(options.lattice_beam, _JOINING_BEAM))
        return cls(joined.lattice, joined.words, summed(scores, joined.chains), Clock(graph.front_end))

    def respelled(self, form: Callable[[str], str]) -> "WordLattice":
        """With one label for the words that have the same `form`. Those whose form is "" become pauses."""
        labels, which = np.unique(self.lattice.word, return_inverse=True)
        forms = ["" if label == PAUSE else form(self.words[label]) for label in labels.tolist()]
        words = sorted(set(forms) - {""})
        numbers = {word: number for number, word in enumerate(words)}
        word = np.array([numbers.get(each, PAUSE) for each in forms], np.int32)[which]
        return replace(self, lattice=replace(self.lattice, word=word), words=words)

    def sentences(self, wanted: int) -> list[tuple[list[str], float]]:
        """The best different sentences, with their scores."""
        found = best_sentences(self.lattice, self.scores, wanted)
        return [([self.words[label] for label in labels], score) for labels, score in found]

    def chosen(self, minimum_risk: bool = False) -> TimedWords:
        return (minimum_risk_words if minimum_risk else best_path_words)(self.lattice, self.scores)

    def intervals(self, calibration: Calibration | None, minimum_risk: bool = False) -> list[Interval]:
        """Without a calibration, the confidences are the posteriors."""
        chosen = self.chosen(minimum_risk)
        confidences = calibration.confidences(chosen) if calibration else chosen.posterior
        starts = self.clock.time(chosen.start).tolist()
        ends = self.clock.time(chosen.end).tolist()
        words = [self.words[label] for label in chosen.word]
        return list(map(Interval, starts, ends, words, confidences.tolist()))

    def search(self, terms: Mapping[str, Sequence[str]]) -> Iterator[Interval]:
        """The hits of each term, which is given by its name and its words."""
        numbers = self._numbers()
        sums = Sums.of(self.lattice, self.scores)
        for name, words in terms.items():
            if all(word in numbers for word in words):
                labels = [numbers[word] for word in words]
                for start, end, probability in find_term(self.lattice, self.scores, sums, labels):
                    yield Interval(self.clock.time(start), self.clock.time(end), name, probability)

    def oracle_errors(self, reference: Sequence[str]) -> int:
        numbers = self._numbers()
        return oracle_errors(self.lattice, [numbers.get(word, len(self.words)) for word in reference])

    def _numbers(self) -> dict[str, int]:
        """The label of each word that is on an arc."""
        return {self.words[label]: label for label in np.unique(self.lattice.word).tolist() if label != PAUSE}


def timed_words(lattice: Lattice, graph: DecodingGraph, minimum_risk: bool = False) -> list[Interval]:
    """The words of the best path or of least risk, with times and confidences."""
    return WordLattice.of(lattice, graph).intervals(getattr(graph, "calibration", None), minimum_risk)


def fit_calibration(examples: Iterable[tuple[Lattice, Sequence[str]]], graph: DecodingGraph) -> Calibration:
    """From development lattices, each with its reference as the graph spells it, at the graph's weights."""
    sentences = []
    is_right: list[bool] = []
    for lattice, reference in examples:
        of_words = WordLattice.of(lattice, graph)
        sentences.append(of_words.chosen())
        is_right += right_words(reference, [of_words.words[label] for label in sentences[-1].word])
    return Calibration.fit(sentences, np.array(is_right, bool))
