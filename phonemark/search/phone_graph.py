"""Graphs whose arcs are phones: one transcript, a vocabulary's prefix tree, or a phone loop."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from phonemark.lang.lexicon import Pronunciation
from phonemark.lang.symbols import SILENCE_ID

NO_WORD = -1


class PhoneArc(NamedTuple):
    """A word's label sits on its last phone, so that words can share their beginnings."""

    phone: int
    target: int
    ends_word: bool
    word: int = NO_WORD
    log_prob: float = 0.0


@dataclass
class PhoneGraph:
    """Paths start at node 0."""

    arcs: list[list[PhoneArc]] = field(default_factory=lambda: [[]])
    finals: set[int] = field(default_factory=set)

    def add_node(self) -> int:
        self.arcs.append([])
        return len(self.arcs) - 1

    def allow_silence(self, node: int, log_prob: float = 0.0) -> None:
        self.arcs[node].append(PhoneArc(SILENCE_ID, node, True, NO_WORD, log_prob))


def transcript_graph(words: Sequence[Sequence[Pronunciation]], pause_log_prob: float = 0.0) -> PhoneGraph:
    """The words in order, each by any of its pronunciations, labelled by position.

    Silence is free at the ends, and costs `pause_log_prob` between words; -inf forbids it there.
    """
    graph, start = PhoneGraph(), 0
    graph.allow_silence(start)
    for position, pronunciations in enumerate(words):
        end = graph.add_node()
        for pronunciation in pronunciations:
            node = start
            for phone in pronunciation.phones[:-1]:
                graph.arcs[node].append(PhoneArc(phone, graph.add_node(), False))
                node = len(graph.arcs) - 1
            last = PhoneArc(pronunciation.phones[-1], end, True, position, pronunciation.log_prob)
            graph.arcs[node].append(last)
        if position == len(words) - 1:
            graph.allow_silence(end)
        elif pause_log_prob > float("-inf"):
            graph.allow_silence(end, pause_log_prob)
        start = end
    graph.finals.add(start)
    return graph


def prefix_tree(words: Sequence[Sequence[Pronunciation]]) -> PhoneGraph:
    """Any sequence of the words and silences, labelled by index."""
    graph = PhoneGraph(finals={0})
    graph.allow_silence(0)
    children: dict[tuple[int, int], int] = {}
    for word, pronunciations in enumerate(words):
        for pronunciation in pronunciations:
            node = 0
            for phone in pronunciation.phones[:-1]:
                if (node, phone) not in children:
                    children[node, phone] = graph.add_node()
                    graph.arcs[node].append(PhoneArc(phone, children[node, phone], False))
                node = children[node, phone]
            graph.arcs[node].append(PhoneArc(pronunciation.phones[-1], 0, True, word, pronunciation.log_prob))
    return graph


def phone_loop(phones: Mapping[int, int], word_boundaries: bool) -> PhoneGraph:
    """Any sequence of silences and the phones, which are given by their labels.

    With `word_boundaries`, the search also decides after each phone whether a word ends there.
    """
    graph = PhoneGraph(finals={0})
    graph.arcs[0] = [PhoneArc(phone, 0, True, label) for label, phone in phones.items()]
    if word_boundaries:
        inside = graph.add_node()
        graph.arcs[0] += [PhoneArc(phone, inside, False, label) for label, phone in phones.items()]
        graph.arcs[inside] = list(graph.arcs[0])
    graph.allow_silence(0)
    return graph
