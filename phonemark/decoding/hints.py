"""Adding a user's names and terms to a finished graph, and favouring them."""

import logging
import math
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import replace

from phonemark.errors import InputError, first_few
from phonemark.io.text import tokens
from phonemark.lang.guessing import with_guesses
from phonemark.lang.lexicon import Lexicon, Pronunciation
from phonemark.lm import pieces
from phonemark.lm.favouring import favoured, usual_log_prob
from phonemark.lm.grammar import NO_STATE
from phonemark.search.decoding_graph import DecodingGraph
from phonemark.search.expansion import build_graphs
from phonemark.search.look_ahead import WordRanges
from phonemark.search.model import Units
from phonemark.search.phone_graph import NO_WORD, PhoneArc, PhoneGraph
from phonemark.search.recovery import phone_graph_of

log = logging.getLogger(__name__)
_MOST_SHARE = 0.3  # of the probability, for all hints together


def with_hints(graph: DecodingGraph, units: Units, lexicon: Lexicon, hints: Iterable[str]) -> DecodingGraph:
    """A hint is a word or a phrase, as people write it. It is recognised in the graph's own spelling."""
    grammar = graph.grammar
    if graph.word_ranges is None:
        raise InputError("hints need a graph of words; if this is one, make it again with make-graph")
    if len(grammar.final) > 1 and (grammar.backoff_state == NO_STATE).all():
        raise InputError("hints need an n-gram or a free grammar, and this graph allows only set sentences")
    known = set(grammar.words)
    phrases = list(dict.fromkeys(filter(None, (_plain_words(hint, lexicon, known) for hint in hints))))
    new = _pronounced(sorted({word for phrase in phrases for word in phrase} - known), lexicon)
    phrases = [phrase for phrase in phrases if all(word in known or word in new for word in phrase)]
    phrases = list(dict.fromkeys([*phrases, *((word,) for word in new)]))  # a surname is also said alone
    if not phrases:
        log.warning("there is no hint to use")
        return graph

    log_prob = min(usual_log_prob(grammar), math.log(_MOST_SHARE / len(phrases)))
    hinted = replace(graph, grammar=favoured(grammar, phrases, log_prob))
    if new:
        log.info("adding %d words to the graph", len(new))
        labels = {word: label for label, word in enumerate(hinted.grammar.words)}
        tree = phone_graph_of(graph.graph)
        _add_words(tree, {labels[word]: variants for word, variants in new.items()})
        (hinted.graph,) = build_graphs(units, [tree])
        hinted.word_ranges = WordRanges.of(tree, hinted.graph)
    return hinted


def _plain_words(hint: str, lexicon: Lexicon, known: set[str]) -> tuple[str, ...]:
    words = lexicon.said(tokens(unicodedata.normalize("NFC", hint)))
    forms = ((word, word.lower(), word.upper()) for word in words if not lexicon.is_note(word))
    return tuple(next((form for form in each if form in known), each[0]) for each in forms)


def _pronounced(words: list[str], lexicon: Lexicon) -> dict[str, list[Pronunciation]]:
    """The variants of those that have any. The user is told of guesses, and of the rest."""
    guessing = with_guesses(lexicon, words)
    if guessed := guessing.guessed[len(lexicon.guessed) :]:
        named = [f"{word} ({' '.join(guessing.phone_names(word)[0])})" for word in guessed]
        log.info("guessed the pronunciation of %s", first_few(named, separator=", "))
    spoken = {
        word: guessing.known_pronunciations(word)
        for word in words
        if guessing.is_speech(word) and not pieces.is_piece(word)
    }
    if silent := [word for word in words if not spoken.get(word)]:
        advice = lexicon.advice_on(silent)
        log.warning("hints are left out that have no pronunciation for %s%s", first_few(silent), advice)
    return {word: variants for word, variants in spoken.items() if variants}


def _add_words(tree: PhoneGraph, words: Mapping[int, list[Pronunciation]]) -> None:
    """As `prefix_tree` would have. A word may start at any final node where others do."""
    roots = [node for node in tree.finals if not all(map(_is_pause, tree.arcs[node]))]
    for label, variants in words.items():
        for phones, log_prob in variants:
            nodes = roots
            for phone in phones[:-1]:
                inner = (arc for arc in tree.arcs[nodes[0]] if arc.word == NO_WORD and not arc.ends_word)
                child = next((arc.target for arc in inner if arc.phone == phone), None)
                if child is None:
                    child = tree.add_node()
                    for node in nodes:
                        tree.arcs[node].append(PhoneArc(phone, child, False))
                nodes = [child]
            for node in nodes:
                tree.arcs[node].append(PhoneArc(phones[-1], 0, True, label, log_prob))
    for arcs in tree.arcs:  # homophones side by side
        arcs.sort(
            key=lambda arc: (not _is_pause(arc), arc.word != NO_WORD, arc.phone, arc.ends_word, arc.word)
        )


def _is_pause(arc: PhoneArc) -> bool:
    return arc.word == NO_WORD and arc.ends_word
