"""Searching lattices for terms as people write them."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from phonemark.decoding.lattices import WordLattice
from phonemark.errors import InputError
from phonemark.io.streams import open_input
from phonemark.io.text import decode_lines, tokens
from phonemark.lang.transcripts import Transcriber
from phonemark.lattice.posteriors import Sums
from phonemark.lattice.terms import find_term
from phonemark.search.decoding_graph import DecodingGraph

log = logging.getLogger(__name__)


class TermHit(NamedTuple):
    start: float  # in seconds
    end: float
    term: str
    probability: float


@dataclass
class TermSearch:
    terms: dict[str, list[str]]  # each as it is written, and its words in the transcriber's form
    transcriber: Transcriber

    @classmethod
    def read(cls, path: str, transcriber: Transcriber, graph: DecodingGraph) -> "TermSearch":
        """From a file with a term a line. It warns of those that the graph can never write."""
        known = None if graph.has_pieces else set(transcriber.hypothesis(graph.grammar.words))
        terms = {}
        with open_input(path) as stream:
            for number, line in decode_lines(stream, path):
                words = transcriber.reference(tokens(line))
                if not words:
                    log.warning("%s:%d: '%s' has no spoken word", path, number, line)
                    continue
                if known is not None and (unknown := [word for word in words if word not in known]):
                    log.warning(
                        "%s:%d: the graph lacks '%s', so it cannot be found", path, number, unknown[0]
                    )
                terms[" ".join(tokens(line))] = words
        if not terms:
            raise InputError(f"{path}: has no terms")
        return cls(terms, transcriber)

    def hits(self, of_words: WordLattice) -> Iterator[TermHit]:
        of_words = of_words.respelled(self.transcriber)
        numbers = {word: number for number, word in enumerate(of_words.words)}
        scores = of_words.summable_scores
        sums = Sums.of(of_words.lattice, scores)
        for term, words in self.terms.items():
            if all(word in numbers for word in words):
                labels = [numbers[word] for word in words]
                for start, end, probability in find_term(of_words.lattice, scores, sums, labels):
                    yield TermHit(of_words.clock.time(start), of_words.clock.time(end), term, probability)
