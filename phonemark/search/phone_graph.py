"""Graphs whose arcs are phones: one transcript, a vocabulary's prefix tree, or a phone loop."""

import math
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


class TreeWord(NamedTuple):
    """A word of a prefix tree, or a piece of one."""

    pronunciations: Sequence[Pronunciation]
    starts_word: bool = True
    ends_word: bool = True
    pause: float | None = None  # the probability that a pause follows it, if that is not the usual one


def prefix_tree(
    words: Sequence[TreeWord], fillers: Sequence[int] = (), usual_pause: float | None = None
) -> PhoneGraph:
    """Any sequence of the words, labelled by index, and of pauses, which are silence or a filler phone.

    Pieces that go on with a word have a tree of their own. No pause comes before them, and their first
    phones do not count as a word's first. With no `usual_pause`, the usual pause is free.
    """
    no_pause = math.log(1 - usual_pause) if usual_pause else 0.0
    pause_instead = math.log(usual_pause) - no_pause if usual_pause else 0.0
    pauses = [PhoneArc(SILENCE_ID, 0, True)]
    pauses += [PhoneArc(filler, 0, True, log_prob=-math.log(len(fillers))) for filler in fillers]
    graph = PhoneGraph(finals={0})
    inside_word = graph.add_node()
    before_word = graph.add_node()  # where no pause may come
    before_pause = graph.add_node()

    children: dict[tuple[int, int], int] = {}
    for label, word in enumerate(words):
        exits = {0: no_pause} if word.ends_word else {inside_word: 0.0}
        if word.ends_word and word.pause is not None:
            exits = {before_word: math.log(1 - word.pause), before_pause: math.log(word.pause)}
        for phones, log_prob in word.pronunciations:
            node = 0 if word.starts_word else inside_word
            for phone in phones[:-1]:
                if (node, phone) not in children:
                    children[node, phone] = graph.add_node()
                    graph.arcs[node].append(PhoneArc(phone, children[node, phone], False))
                node = children[node, phone]
            for target, weight in exits.items():
                graph.arcs[node].append(
                    PhoneArc(phones[-1], target, word.ends_word, label, log_prob + weight)
                )

    for arcs in graph.arcs:  # homophones side by side
        arcs.sort(key=lambda arc: (arc.word != NO_WORD, arc.phone, arc.ends_word))
    if any(word.pause is not None for word in words):
        graph.arcs[before_pause] = pauses
        graph.arcs[before_word] = list(graph.arcs[0])
        graph.finals |= {before_word, before_pause}
    graph.arcs[0][:0] = [arc._replace(log_prob=arc.log_prob + pause_instead) for arc in pauses]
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
