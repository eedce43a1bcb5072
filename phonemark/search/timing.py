"""Paths as intervals in seconds."""

from phonemark.io.ctm import Interval
from phonemark.lm import pieces
from phonemark.search.alignment import Hypothesis
from phonemark.search.clock import Clock
from phonemark.search.decoding_graph import DecodingGraph


def word_intervals(path: Hypothesis, graph: DecodingGraph) -> list[Interval]:
    """An interval for each of the path's words. A word of several pieces has one."""
    times = Clock(graph.front_end).time(path.alignment.boundaries[path.word_phones]).tolist()
    spans: list[list[float]] = []
    for label, (start, end) in zip(path.words, times, strict=True):
        if spans and graph.has_pieces and not pieces.starts_word(graph.grammar.words[label]):
            spans[-1][1] = end
        else:
            spans.append([start, end])
    return [
        Interval(start, end, word) for (start, end), word in zip(spans, graph.words(path.words), strict=True)
    ]
