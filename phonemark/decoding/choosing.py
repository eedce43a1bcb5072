"""The words that a lattice gives as its answer, with their times and confidences."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from phonemark.decoding.lattices import graph_scores
from phonemark.evaluate.confidences import right_words
from phonemark.io.ctm import Interval
from phonemark.lattice.calibration import Calibration
from phonemark.lattice.lattice import Lattice
from phonemark.lattice.risk import TimedWords, best_path_words, minimum_risk_words
from phonemark.lattice.thinning import thinned_scores
from phonemark.lm import pieces
from phonemark.search.clock import Clock
from phonemark.search.decoding_graph import DecodingGraph

_REACH_SECONDS = 2.0  # words further apart are not compared


class Chosen(NamedTuple):
    words: list[str]
    timed: TimedWords  # a row for each

    def scored_by(self, form: Callable[[Sequence[str]], list[str]]) -> "Chosen":
        """With each word spelled as the references are."""
        return self._replace(words=[" ".join(form([word])) for word in self.words])


def choose_words(lattice: Lattice, graph: DecodingGraph, minimum_risk: bool = False) -> Chosen:
    """The best path's words, or those of least risk.

    Pieces are chosen as they are and then joined, so their risk is nearer to character error than to word
    error. Pieces of one letter lose their marks first, and the spaces between words are chosen too.
    A word is as doubtful as its most doubtful piece.
    """
    scores = graph_scores(lattice, graph)
    if not graph.options.sum_all_paths:
        scores = thinned_scores(lattice, scores)
    reach = round(_REACH_SECONDS / Clock(graph.front_end).shift)
    choose = minimum_risk_words if minimum_risk else best_path_words
    if graph.spelling.is_by_letters:
        letters = graph.spelling.spelled(lattice, scores)
        return _joined(*graph.spelling.as_pieces(choose(letters, letters.acoustic, reach)))
    timed = choose(lattice, scores, reach)
    tokens = [graph.grammar.words[label] for label in timed.word.tolist()]
    return _joined(tokens, timed) if graph.has_pieces else Chosen(tokens, timed)


def _joined(tokens: list[str], timed: TimedWords) -> Chosen:
    if not tokens:
        return Chosen([], timed)
    firsts = np.flatnonzero([True, *map(pieces.starts_word, tokens[1:])])
    lasts = np.append(firsts[1:], len(tokens)) - 1
    posterior = np.minimum.reduceat(timed.posterior, firsts)
    return Chosen(pieces.joined(tokens), timed.at(firsts)._replace(end=timed.end[lasts], posterior=posterior))


def timed_words(lattice: Lattice, graph: DecodingGraph, minimum_risk: bool = False) -> list[Interval]:
    """The same in seconds. If the graph has no calibration, the confidences are the posteriors."""
    words, timed = choose_words(lattice, graph, minimum_risk)
    confidences = graph.calibration.confidences(timed) if graph.calibration else timed.posterior
    clock = Clock(graph.front_end)
    return list(
        map(
            Interval,
            clock.time(timed.start).tolist(),
            clock.time(timed.end).tolist(),
            words,
            confidences.tolist(),
        )
    )


def fit_calibration(examples: Iterable[tuple[Chosen, Sequence[str]]]) -> Calibration:
    """From what was chosen in development lattices, each with its reference in the same spelling."""
    sentences = []
    is_right: list[bool] = []
    for chosen, reference in examples:
        sentences.append(chosen.timed)
        is_right += right_words(reference, chosen.words)
    return Calibration.fit(sentences, np.array(is_right, bool))
