"""All that decoding needs besides scores: the graph, its grammar and words, and the weights."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.features.frontend import FrontEnd
from phonemark.io.modelfile import digest_of, stored
from phonemark.lang.symbols import FIRST_SPOKEN_ID, UNKNOWN_ID
from phonemark.lattice.calibration import Calibration
from phonemark.lattice.spelling import Spelling
from phonemark.lm import pieces
from phonemark.lm.grammar import Grammar
from phonemark.search.decoder import Decoder
from phonemark.search.expansion import build_graphs
from phonemark.search.graph import Graph
from phonemark.search.look_ahead import LookAhead, WordRanges
from phonemark.search.model import AcousticModel
from phonemark.search.options import CombinationOptions, SearchOptions
from phonemark.search.outlook import FoldedGraph
from phonemark.search.phone_graph import PhoneGraph, TreeWord, phone_loop, prefix_tree

_MANY_STATES = 50_000
_LONG_FRAME_SECONDS = 0.015


@stored("decoding-graph")
@dataclass
class DecodingGraph:
    graph: Graph
    grammar: Grammar
    transitions: Floats
    options: SearchOptions
    front_end: FrontEnd | None
    word_ranges: WordRanges | None = None  # for look-ahead; version 1 has a unigram's in the graph instead
    units_digest: str = ""  # of the model's units; version 1 has none
    has_pieces: bool = False  # whether some of the grammar's words are marked as pieces; see `lm.pieces`
    calibration: Calibration | None = None  # from lattice posteriors to confidences; tuning fits it
    # Whether the passes that adapt are cheap ones, and tuning also chooses the cost of silence and the beam.
    for_running_speech: bool | None = None
    combination: CombinationOptions | None = None  # if its lattices are to be joined with a partner's

    def __post_init__(self) -> None:
        if self.for_running_speech is None:  # in a file without the field, only such graphs look ahead
            self.for_running_speech = bool(self.options.acoustic_look_ahead)

    @property
    def model_units(self) -> int:
        return len(self.transitions)

    @property
    def is_large(self) -> bool:
        return len(self.graph.states) > _MANY_STATES

    @property
    def has_long_frames(self) -> bool:
        """Shorter ones give a sentence so many paths that summing them all is slow."""
        return self.front_end is not None and self.front_end.frame_shift_seconds > _LONG_FRAME_SECONDS

    @cached_property
    def look_ahead(self) -> LookAhead | None:
        return LookAhead.of(self.word_ranges, self.grammar) if self.word_ranges else None

    @cached_property
    def folded(self) -> FoldedGraph:
        return FoldedGraph.of(self.graph)

    @cached_property
    def unigram(self) -> Floats:
        """Each word's probability once the grammar has backed off as far as it can."""
        grammar = self.grammar
        arcs = grammar.unigram_arcs
        probabilities = np.zeros(len(grammar.words))
        probabilities[grammar.word[arcs]] = np.exp(grammar.log_prob[arcs])
        return probabilities

    @cached_property
    def spelling(self) -> Spelling:
        return Spelling.of(self.grammar.words, self.has_pieces)

    def with_options(self, **changes: Any) -> "DecodingGraph":
        """The same graph with other weights or beams. What has been derived from it is shared."""
        other = copy.copy(self)
        other.options = replace(self.options, **changes)
        return other

    def for_combination(self, combination: CombinationOptions) -> "DecodingGraph":
        """Combined lattices are thinned already where they should be, and no one path of them means much."""
        other = self.with_options(minimum_risk=True, sum_all_paths=True)
        other.combination = combination
        return other

    def decoder(self, options: SearchOptions | None = None, keeps_lattice: bool = False) -> Decoder:
        """It takes scores of frames × `graph.units`, and also keeps lattices where the options need them."""
        options = options or self.options
        if options.nbest > 1:  # the lattice must then hold all that the search kept
            options = replace(options, lattice_beam=max(options.lattice_beam, options.beam))
        keeps_lattice = keeps_lattice or options.nbest > 1 or options.answers_from_lattice
        folded = self.folded if options.acoustic_look_ahead else None
        return Decoder(
            self.graph, self.transitions, options, self.grammar, self.look_ahead, folded, keeps_lattice
        )

    def was_made_for(self, model: AcousticModel) -> bool:
        """Whether the model has the graph's units and transitions; its density may be another."""
        has_its_units = not self.units_digest or self.units_digest == digest_of(model.units)
        return has_its_units and np.array_equal(self.transitions, model.transitions)

    def words(self, labels: Iterable[int]) -> list[str]:
        """As they are written, with any pieces joined."""
        tokens = [self.grammar.words[label] for label in labels]
        return pieces.joined(tokens) if self.has_pieces else tokens


def word_graph(
    model: AcousticModel,
    words: Sequence[TreeWord],
    grammar: Grammar,
    fillers: Sequence[int] = (),
    usual_pause: float | None = None,
) -> DecodingGraph:
    """`words` says how each of the grammar's words is spoken, in the model's phones.

    `fillers` are phones that, like silence, may come between words and are not written out. A large or
    open vocabulary gets options for running speech, where look-ahead must do much of the pruning.
    """
    tree = prefix_tree(words, fillers, usual_pause)
    graph = _compile(model, tree, grammar)
    graph.word_ranges = WordRanges.of(tree, graph.graph)
    if not graph.is_large and all(word.ends_word for word in words):
        return graph
    graph.for_running_speech = True
    graph = graph.with_options(silence_cost=0.08, max_active=800, acoustic_look_ahead=1.0, adapt_means=True)
    # Tuning starts from these weights, and the speakers are first adapted under them.
    if graph.is_large:
        return graph.with_options(lm_weight=1.6 * model.lm_weight, beam=12.3, max_active=1000)
    return graph.with_options(lm_weight=1.25 * model.lm_weight, beam=14.0)


def phone_graph(model: AcousticModel, grammar: Grammar) -> DecodingGraph:
    """For a grammar whose words are the model's phones. Neighbours agree on their contexts."""
    numbers = {phone: number for number, phone in enumerate(model.units.phones) if number > UNKNOWN_ID}
    phones = {label: numbers[word] for label, word in enumerate(grammar.words) if word in numbers}
    if 2 * len(phones) < len(set(grammar.words) - set(model.units.phones[:FIRST_SPOKEN_ID])) or not phones:
        raise InputError("most of the grammar's words are not the model's phones; is it a model of words?")
    return _compile(model, phone_loop(phones, model.units.sees_word_boundaries), grammar)


def _compile(model: AcousticModel, phones: PhoneGraph, grammar: Grammar) -> DecodingGraph:
    options = SearchOptions(lm_weight=model.lm_weight)
    (graph,) = build_graphs(model.units, [phones])
    return DecodingGraph(
        graph, grammar, model.transitions, options, model.front_end, units_digest=digest_of(model.units)
    )
