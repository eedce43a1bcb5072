"""Aligning a passage whose words may be wrong, with monophones and a model of any other speech."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Ints
from phonemark.density.mixtures import Mixtures
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import FIRST_SPOKEN_ID, SILENCE_ID, UNKNOWN_ID
from phonemark.recordings.cutting.passages import Passage, Utterance
from phonemark.search.decoder import Decoder
from phonemark.search.expansion import build_graphs
from phonemark.search.model import State, Triphone
from phonemark.search.options import SearchOptions
from phonemark.search.phone_graph import NO_WORD, PhoneArc, PhoneGraph, transcript_graph
from phonemark.search.segmentation import Segmentation

STATES = 3  # of a phone
PAUSE, OTHER = -1, -2  # the labels of frames that are in no word
_BEAMS = 300.0, 2000.0  # tried in turn
_PAUSE_LOG_PROB = -3.0
_FAULT_LOG_PROB = -100.0  # of other speech between two words, or in place of some
_MOST_REPLACED = 3  # words that one stretch of other speech may stand for
_MEASURED_PASSAGES = 6
_TOLERANCE = 2.0  # other speech fits a frame this many times worse than the right words do on average


@dataclass(eq=False)
class Monophones:
    """Phone p has the units from 3p to 3p + 2."""

    phones: list[str]
    sees_word_boundaries = False

    @property
    def size(self) -> int:
        return STATES * len(self.phones)

    def states(self, triphone: Triphone) -> tuple[State, ...]:
        return tuple(State(STATES * triphone.phone + state) for state in range(STATES))


class Match(NamedTuple):
    units: Ints  # of each frame, or -1 in other speech and in words with no pronunciation
    labels: Ints  # of each frame: its word's position in the utterance, or PAUSE, or OTHER
    misfit: float  # how far a frame of the words' phones scores below its best unit, on average


@dataclass
class Matcher:
    """Other speech scores a frame as its best unit does, less a multiple of the usual misfit."""

    lexicon: Lexicon
    units: Monophones
    mixtures: Mixtures
    usual_misfit: float = 10.0  # until it is measured, so large that nearly every word is believed

    def measured_on(self, utterance: Utterance, passages: Sequence[Passage]) -> "Matcher":
        """With the usual misfit of this voice and channel, judging by a few of its passages."""
        believing = Matcher(self.lexicon, self.units, self.mixtures)
        sample = passages[:: 1 + len(passages) // _MEASURED_PASSAGES]
        misfits = [match.misfit for passage in sample if (match := believing.match(utterance, passage))]
        return replace(self, usual_misfit=float(np.median(misfits))) if misfits else self

    def match(self, utterance: Utterance, passage: Passage) -> Match | None:
        """None if the frames are too few for the words, or none of them is found."""
        words = utterance.words[passage.first_word : passage.end_word]
        feats = utterance.feats(passage.start, passage.end)
        [graph] = build_graphs(self.units, [self._tolerant_graph(words)])
        scores = self.mixtures.scores(feats, np.arange(self.units.size))
        scores -= scores.max(axis=1, keepdims=True)
        scores[:, STATES * UNKNOWN_ID : STATES * (UNKNOWN_ID + 1)] = -_TOLERANCE * self.usual_misfit
        transitions = np.zeros((self.units.size, 3), np.float32)
        for beam in _BEAMS:
            decoder = Decoder(graph, transitions, SearchOptions(lm_weight=1.0, beam=beam))
            if (found := decoder.decode([scores[:, graph.units]])) and found.complete:
                break
        else:
            return None
        path = Segmentation.of(found)
        wordless = np.where(path.phones == SILENCE_ID, PAUSE, OTHER)
        of_phones = np.where(path.words == NO_WORD, wordless, passage.first_word + path.words)
        units = path.frame_units
        spoken = np.flatnonzero(units >= STATES * FIRST_SPOKEN_ID)
        if not len(spoken):
            return None
        return Match(
            np.where(units // STATES == UNKNOWN_ID, -1, units),
            np.repeat(of_phones[path.places], np.diff(path.frames)),
            -float(scores[spoken, units[spoken]].mean()),
        )

    def _tolerant_graph(self, words: list[str]) -> PhoneGraph:
        graph = transcript_graph([self.lexicon.pronunciations(word) for word in words], _PAUSE_LOG_PROB)
        between_words = sorted({arc.target for arcs in graph.arcs for arc in arcs if arc.ends_word})
        for position, node in enumerate(between_words):
            for target in between_words[position : position + _MOST_REPLACED + 1]:
                graph.arcs[node].append(PhoneArc(UNKNOWN_ID, target, True, NO_WORD, _FAULT_LOG_PROB))
        return graph
