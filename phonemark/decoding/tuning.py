"""Choose the grammar's weight and the insertion penalty on development data, by rescoring its lattices."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from phonemark.decoding.caching import cached_lattices
from phonemark.decoding.choosing import Chosen, choose_words, fit_calibration
from phonemark.decoding.recognition import recognize_corpus
from phonemark.errors import InputError
from phonemark.evaluate.errors import count_character_errors, count_errors
from phonemark.lattice.lattice import Lattice
from phonemark.lattice.paths import best_words
from phonemark.search.decoding_graph import DecodingGraph
from phonemark.search.model import AcousticModel
from phonemark.training.corpus import Corpus

log = logging.getLogger(__name__)
Texts = dict[str, list[str]]

_WEIGHT_RATIO = 1.25
_PENALTY_STEP = 1.0
_PIECE_PENALTY_STEP = 0.5
_LETTER_PENALTY_STEP = 0.25  # a word pays it many times, so larger steps would leave a lattice's reach
_SILENCE_STEP = 0.04
_CACHE_WEIGHT = 0.1
_MOST_DECODINGS = 3
_MOST_LINES = 3  # of the search, for each axis
_REACH = 2  # steps from a lattice's own weights, beyond which it may lack the best path
_CLEAR_GAIN = 0.01  # the share of the errors that a choice must save, if it slows decoding
_ENOUGH_ERRORS = 500  # for minimum risk's small gain to mean something


class Weights(NamedTuple):
    lm_weight: float
    insertion_penalty: float
    silence_cost: float = 0.0


class Step(NamedTuple):
    """A place on the grid of weights."""

    weight: int
    penalty: int
    silence: int


class Tuned(NamedTuple):
    graph: DecodingGraph
    texts: Texts  # what it recognises
    rates: dict[Weights, float]  # of each pair tried


@dataclass
class Development:
    """Development speech that has been decoded once, and can be judged under any weights."""

    graph: DecodingGraph
    lattices: dict[str, Lattice]
    references: Mapping[str, list[str]]
    as_scored: Callable[[Sequence[str]], list[str]] = list  # puts recognised words in the references' form

    @classmethod
    def of(
        cls,
        corpus: Corpus,
        model: AcousticModel,
        graph: DecodingGraph,
        references: Mapping[str, list[str]],
        as_scored: Callable[[Sequence[str]], list[str]] = list,
    ) -> "Development":
        references = {key: references[key] for key in corpus.keys if key in references}
        if not any(references.values()):
            raise InputError(f"{corpus.rspecifier}: none of its utterances has a transcript to tune on")
        lattices = {
            key: found.lattice
            for part in recognize_corpus(corpus, model, graph, keeps_lattices=True)
            for key, found in part.items()
            if found and found.lattice and key in references
        }
        return cls(graph, lattices, references, as_scored)

    @property
    def penalty_step(self) -> float:
        if not self.graph.has_pieces:
            return _PENALTY_STEP
        return _LETTER_PENALTY_STEP if self._is_mostly_pieces else _PIECE_PENALTY_STEP

    def weights_at(self, step: Step) -> Weights:
        options = self.graph.options
        return Weights(
            round(options.lm_weight * _WEIGHT_RATIO**step.weight, 3),
            options.insertion_penalty + self.penalty_step * step.penalty,
            round(max(options.silence_cost + _SILENCE_STEP * step.silence, 0.0), 3),
        )

    def under(self, weights: Weights) -> Iterator[tuple[str, Lattice]]:
        """The lattices with another cost of silence, which is part of their language scores."""
        more = weights.silence_cost - self.graph.options.silence_cost
        for key, lattice in self.lattices.items():
            yield (
                key,
                replace(lattice, language=lattice.language - more * lattice.pause_frames)
                if more
                else lattice,
            )

    def best_texts(self, weights: Weights) -> Texts:
        return {
            key: self.graph.words(
                best_words(lattice, lattice.arc_scores(weights.lm_weight, weights.insertion_penalty))
            )
            for key, lattice in self.under(weights)
        }

    def error_rate(self, texts: Texts) -> float:
        """In percent. Where words are made of pieces, it is the geometric mean with the character error.

        Where most words are, few will be exactly right, and it is the character error alone.
        """
        scored = {key: self.as_scored(words) for key, words in texts.items()}
        if self._is_mostly_pieces:
            return count_character_errors(self.references, scored).rate
        rate = count_errors(self.references, scored).rate
        if not self.graph.has_pieces:
            return rate
        return float(np.sqrt(rate * count_character_errors(self.references, scored).rate))

    @cached_property
    def _is_mostly_pieces(self) -> bool:
        if not self.graph.has_pieces:
            return False
        tokens = set(map(str.casefold, self.graph.grammar.words))
        is_whole = [word.casefold() in tokens for words in self.references.values() for word in words]
        return 2 * sum(is_whole) < len(is_whole)


def tune(
    corpus: Corpus,
    model: AcousticModel,
    graph: DecodingGraph,
    references: Mapping[str, list[str]],
    as_scored: Callable[[Sequence[str]], list[str]] = list,
) -> Tuned:
    """The graph with its weights, its choices of a cache and of minimum risk, and its confidences fitted.

    The speech is decoded again only if the best weights lie far from those that made the lattices.
    """
    for _ in range(_MOST_DECODINGS):
        graph = graph.with_options(minimum_risk=False, sum_all_paths=False, cache_weight=0.0)
        development = Development.of(corpus, model, graph, references, as_scored)
        if graph.for_running_speech:
            development = _with_cache_if_better(development, corpus)
            graph = development.graph
        best, rates = _search_grid(development)
        weights = development.weights_at(best)
        graph = graph.with_options(**weights._asdict(), beam=_beam_for(weights, graph))
        if max(map(abs, best)) <= _REACH:
            break

    graph, answers = _with_minimum_risk_if_better(development, graph, weights, rates[weights])
    graph.calibration = fit_calibration(
        (each.scored_by(as_scored), references[key]) for key, each in answers.items()
    )
    texts = {key: answers[key].words if key in answers else [] for key in development.references}
    return Tuned(graph, texts, rates)


def _with_minimum_risk_if_better(
    development: Development, graph: DecodingGraph, weights: Weights, best_path_rate: float
) -> tuple[DecodingGraph, dict[str, Chosen]]:
    """The graph, and its answers. A sum over all paths is tried too, where there are not too many."""

    def answers_of(graph: DecodingGraph) -> dict[str, Chosen]:
        is_on = graph.options.minimum_risk
        return {key: choose_words(lattice, graph, is_on) for key, lattice in development.under(weights)}

    if best_path_rate / 100 * sum(map(len, development.references.values())) < _ENOUGH_ERRORS:
        return graph, answers_of(graph)
    needed_gain = 0 if graph.for_running_speech else _CLEAR_GAIN  # there it nearly always pays a little
    least = (1 - needed_gain) * best_path_rate
    best = None
    for sum_all_paths in (False, True) if graph.for_running_speech and graph.has_long_frames else (False,):
        tried = graph.with_options(minimum_risk=True, sum_all_paths=sum_all_paths)
        answers = answers_of(tried)
        rate = development.error_rate({key: each.words for key, each in answers.items()})
        log.info("minimum risk%s: %.2f%% errors", " over all paths" * sum_all_paths, rate)
        if rate < least:
            least, best = rate, (tried, answers)
    return best or (graph, answers_of(graph))


def _with_cache_if_better(plain: Development, corpus: Corpus) -> Development:
    """Both are judged at the weights that made the lattices."""
    graph = plain.graph.with_options(cache_weight=_CACHE_WEIGHT)
    speakers = [keys for block in corpus.blocks for keys in block.speaker_keys()]
    cached = replace(plain, graph=graph, lattices=cached_lattices(plain.lattices, speakers, graph))
    weights = plain.weights_at(Step(0, 0, 0))
    before, after = (each.error_rate(each.best_texts(weights)) for each in (plain, cached))
    log.info("a cache of each speaker's words: %.2f%% errors, and without it %.2f%%", after, before)
    return cached if after < (1 - _CLEAR_GAIN) * before else plain


def _search_grid(development: Development) -> tuple[Step, dict[Weights, float]]:
    """Along one axis at a time. The cost of silence is one only in a graph for running speech.

    Error rates on little data are jagged, so each is averaged with its neighbours', and a tie goes to the
    smaller move.
    """
    axes = 3 if development.graph.for_running_speech else 2
    rates: dict[Weights, float] = {}
    best = Step(0, 0, 0)
    moves = np.arange(-2, 3)
    axis = 0
    settled: set[int] = set()  # the axes that have been searched since another one moved
    for line in range(_MOST_LINES * axes):
        steps = [best._replace(**{Step._fields[axis]: best[axis] + move}) for move in moves.tolist()]
        tried = list(map(development.weights_at, steps))
        for weights in set(tried) - rates.keys():
            rates[weights] = development.error_rate(development.best_texts(weights))
        smoothed = np.convolve(np.pad([rates[each] for each in tried], 1, "edge"), [0.25, 0.5, 0.25], "valid")
        choice = int(np.argmin(smoothed + 0.02 * np.abs(moves)))
        best = steps[choice]
        if line == 0 or moves[choice]:
            log.info("weight %g, penalty %g, silence %g: %.2f%% errors", *tried[choice], rates[tried[choice]])
        if moves[choice]:
            settled.clear()
        if abs(moves[choice]) < 2:  # at the end of a line, go on the same way
            settled.add(axis)
            axis = (axis + 1) % axes
        if len(settled) == axes:
            break
    return best, dict(sorted(rates.items()))


def _beam_for(weights: Weights, graph: DecodingGraph) -> float:
    """A higher weight lets more paths into the same beam. In running speech, keep the cost of the search."""
    options = graph.options
    if not graph.for_running_speech:
        return options.beam
    return round(options.beam * (options.lm_weight / weights.lm_weight) ** 0.5, 2)
