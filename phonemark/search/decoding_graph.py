"""All that decoding needs besides scores: the graph, its grammar and words, and the weights."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.features.frontend import FrontEnd
from phonemark.io.modelfile import stored
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import FIRST_SPOKEN_ID, UNKNOWN_ID
from phonemark.lm.grammar import Grammar
from phonemark.search.alignment import Hypothesis
from phonemark.search.expansion import build_graphs
from phonemark.search.graph import Graph
from phonemark.search.model import AcousticModel
from phonemark.search.onepass import search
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

    @property
    def model_units(self) -> int:
        return len(self.transitions)

    def decode(self, scores: Iterable[Floats], options: SearchOptions | None = None) -> list[Hypothesis]:
        """`scores` are pieces of the matrix frames × `graph.units`."""
        return search(self.graph, self.grammar, self.transitions, scores, options or self.options)

    def words(self, path: Hypothesis) -> list[str]:
        return [self.grammar.words[label] for label in path.words]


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
    tree = prefix_tree(words, unigram_log_probs(grammar).tolist())
    tree.arcs[0] += [PhoneArc(filler, 0, True, log_prob=-np.log(len(fillers))) for filler in fillers]
    return _compile(model, tree, grammar)


def phone_graph(model: AcousticModel, grammar: Grammar) -> DecodingGraph:
    """For a grammar whose words are the model's phones. Neighbours agree on their contexts."""
    numbers = {phone: number for number, phone in enumerate(model.units.phones) if number > UNKNOWN_ID}
    phones = {label: numbers[word] for label, word in enumerate(grammar.words) if word in numbers}
    if 2 * len(phones) < len(set(grammar.words) - set(model.units.phones[:FIRST_SPOKEN_ID])) or not phones:
        raise InputError("most of the grammar's words are not the model's phones; is it a model of words?")
    return _compile(model, phone_loop(phones, model.units.sees_word_boundaries), grammar)


def unigram_log_probs(grammar: Grammar) -> Floats:
    """Each word's log probability in the state where backing off ends; 0 if it has none there."""
    state = grammar.start
    while grammar.backoff_state[state] >= 0:
        state = grammar.backoff_state[state]
    arcs = slice(grammar.first_arc[state], grammar.first_arc[state + 1])
    log_probs = np.zeros(len(grammar.words))
    log_probs[grammar.word[arcs]] = np.maximum(grammar.log_prob[arcs], -15.0)
    return log_probs


def _compile(model: AcousticModel, phones: PhoneGraph, grammar: Grammar) -> DecodingGraph:
    options = SearchOptions(lm_weight=model.lm_weight)
    (graph,) = build_graphs(model.units, [phones])
    return DecodingGraph(graph, grammar, model.transitions, options, model.front_end)
