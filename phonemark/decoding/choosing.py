"""The words that a lattice gives as its answer, with their times and confidences."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from phonemark.decoding.lattices import graph_scores
from phonemark.evaluate.confidences import right_words
from phonemark.io.ctm import Interval
from phonemark.lattice.calibration import Calibration
from phonemark.lattice.lattice import Lattice
from phonemark.lattice.paths import best_arcs
from phonemark.lattice.posteriors import arc_posteriors
from phonemark.lattice.risk import TimedWords, best_path_words, minimum_risk_words
from phonemark.lattice.spelling import Spellings, spelled_out
from phonemark.lattice.thinning import thinned_scores
from phonemark.lm import pieces
from phonemark.search.clock import Clock
from phonemark.search.decoding_graph import DecodingGraph

_LEAST_POSTERIOR = 1e-4  # of an arc that counts in the risk of letters
_LETTERS_REACH = 0.5  # seconds; letters further apart are not aligned


class Chosen(NamedTuple):
    words: list[str]
    timed: TimedWords  # a row for each

    def scored_by(self, form: Callable[[Sequence[str]], list[str]]) -> "Chosen":
        """With each word spelled as the references are."""
        return self._replace(words=[" ".join(form([word])) for word in self.words])


def choose_words(lattice: Lattice, graph: DecodingGraph, minimum_risk: bool = False) -> Chosen:
    """The best path's words, or those of least risk.

    Pieces are chosen as they are and then joined, so their risk is nearer to character error than to word
    error. A word is as doubtful as its most doubtful piece.
    """
    if minimum_risk and graph.is_of_letters:
        return _safest_letters(lattice, graph)
    scores = thinned_scores(lattice, graph_scores(lattice, graph))
    tokens = (minimum_risk_words if minimum_risk else best_path_words)(lattice, scores)
    labels = tokens.word.tolist()
    if not graph.has_pieces or not labels:
        return Chosen(graph.words(labels), tokens)
    firsts = np.flatnonzero([True, *(pieces.starts_word(graph.grammar.words[label]) for label in labels[1:])])
    lasts = np.append(firsts[1:], len(labels)) - 1
    posterior = np.minimum.reduceat(tokens.posterior, firsts)
    return Chosen(graph.words(labels), tokens.at(firsts)._replace(end=tokens.end[lasts], posterior=posterior))


def _safest_letters(lattice: Lattice, graph: DecodingGraph) -> Chosen:
    """The text with the fewest expected character errors, spaces included.

    A letter's tokens for the start, middle and end of a word then count together, and so do all its timings.
    """
    scores = graph_scores(lattice, graph)
    is_likely = arc_posteriors(lattice, scores) > _LEAST_POSTERIOR
    is_likely[best_arcs(lattice, scores)] = True
    nodes = np.union1d(lattice.source[is_likely], lattice.target[is_likely])
    likely = replace(lattice, language=scores).keeping(np.union1d(nodes, 0), is_likely)
    texts = [token.strip(pieces.MARK) + " " * pieces.ends_word(token) for token in graph.grammar.words]
    spelled = spelled_out(likely, likely.language, Spellings.of(texts))
    reach = round(_LETTERS_REACH / Clock(graph.front_end).shift)
    letters = minimum_risk_words(spelled, spelled.language, reach)

    text = "".join(map(chr, letters.word.tolist()))
    words = list(re.finditer("([^ ]+) ?", text))
    firsts = np.array([word.start() for word in words], int)
    lasts = np.array([word.end() - 1 for word in words], int)
    posterior = np.array([letters.posterior[word.start() : word.end()].min() for word in words])
    timed = letters.at(firsts)._replace(end=letters.end[lasts], posterior=posterior)
    return Chosen([word[1] for word in words], timed)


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
