"""All that decoding needs besides scores: the graph, its grammar and words, and the weights."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.features.frontend import FrontEnd
from phonemark.io.modelfile import digest_of, stored
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import FIRST_SPOKEN_ID, UNKNOWN_ID
from phonemark.lattice.paths import Sentence, best_sentences
from phonemark.lm import pieces
from phonemark.lm.grammar import Grammar
from phonemark.search.alignment import Hypothesis
from phonemark.search.decoder import Decoder
from phonemark.search.expansion import build_graphs
from phonemark.search.graph import Graph
from phonemark.search.look_ahead import LookAhead, WordRanges
from phonemark.search.model import AcousticModel
from phonemark.search.options import SearchOptions
from phonemark.search.phone_graph import PhoneArc, PhoneGraph, phone_loop, prefix_tree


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

    @property
    def model_units(self) -> int:
        return len(self.transitions)

    @cached_property
    def look_ahead(self) -> LookAhead | None:
        return LookAhead.of(self.word_ranges, self.grammar) if self.word_ranges else None

    def decoder(self, options: SearchOptions | None = None, keeps_lattice: bool = False) -> Decoder:
        """It takes scores of frames × `graph.units`."""
        options = options or self.options
        return Decoder(self.graph, self.transitions, options, self.grammar, self.look_ahead, keeps_lattice)

    def decode(self, scores: Iterable[Floats], options: SearchOptions | None = None) -> list[Hypothesis]:
        """`scores` are pieces of the matrix frames × `graph.units`."""
        options = options or self.options
        if options.nbest > 1:  # they are read from the lattice, which must then hold all that the search kept
            options = replace(options, lattice_beam=max(options.lattice_beam, options.beam))
        found = self.decoder(options, options.nbest > 1).decode(scores)
        return [found] if found else []

    def best_sentences(self, found: Hypothesis) -> list[Sentence]:
        """As many as `options.nbest`, best first."""
        if found.lattice is None:
            return [Sentence(found.words, found.score)]
        scores = found.lattice.arc_scores(self.options.lm_weight, self.options.insertion_penalty)
        return best_sentences(found.lattice, scores, self.options.nbest)

    def was_made_for(self, model: AcousticModel) -> bool:
        """Whether the model has the graph's units and transitions; its density may be another."""
        has_its_units = not self.units_digest or self.units_digest == digest_of(model.units)
        return has_its_units and np.array_equal(self.transitions, model.transitions)

    def words(self, found: Hypothesis | Sentence) -> list[str]:
        """As they are written, with any pieces joined."""
        tokens = [self.grammar.words[label] for label in found.words]
        return pieces.joined(tokens) if self.has_pieces else tokens


def word_graph(
    model: AcousticModel, lexicon: Lexicon, grammar: Grammar, fillers: Sequence[int] = ()
) -> DecodingGraph:
    """For the words that both the grammar and the lexicon have; the lexicon uses the model's phones.

    `fillers` are phones that, like silence, may come between words and are not written out.
    """
    words = [
        [p for p in lexicon.pronunciations(word) if UNKNOWN_ID not in p.phones] for word in grammar.words
    ]
    if not any(words):
        raise InputError("no word of the grammar has a pronunciation; do their spelling and case agree?")
    tree = prefix_tree(words)
    tree.arcs[0] += [PhoneArc(filler, 0, True, log_prob=-np.log(len(fillers))) for filler in fillers]
    return replace(_compile(model, tree, grammar), word_ranges=WordRanges.of(tree))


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
