"""An utterance cut into labelled stretches, and the search that finds them for a transcript."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.io.modelfile import stored
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import UNKNOWN_ID
from phonemark.search.alignment import FRAMES, Hypothesis
from phonemark.search.expansion import build_graphs
from phonemark.search.forced import BEAMS, force_align
from phonemark.search.graph import Graph
from phonemark.search.model import AcousticModel, Units
from phonemark.search.phone_graph import NO_WORD, PhoneArc, transcript_graph

_LONG_WORDS = 150  # a transcript this long is unlikely to be whole and right
_LONG_BEAMS = 80.0, 400.0, 2000.0
_UNTRANSCRIBED_LOG_PROB = -15.0
_PAUSE_IN_PHONES_LOG_PROB = -6.0  # between the phones of a phone string, most of which are inside words


@stored("segmentation")
@dataclass
class Segmentation:
    """Segment i is `units[i]`, from frame `edges[i]` to `edges[i + 1]`. Edges may lie between frames."""

    units: Ints
    edges: Floats
    places: Ints  # for each segment, its phone's place in the utterance
    phones: Ints  # for each place
    words: Ints  # for each place, its word's position in the transcript, or NO_WORD

    @classmethod
    def of(cls, path: Hypothesis) -> "Segmentation":
        """A segment for each state that the path visits."""
        alignment = path.alignment
        words = np.full(len(path.labels), NO_WORD)
        for position, (first, end) in zip(path.words, path.word_phones.tolist(), strict=True):
            words[first:end] = position
        edges = np.append(0.0, np.cumsum(alignment.visits[:, FRAMES]))
        places = np.searchsorted(alignment.phone_visits, np.arange(len(path.units)), side="right") - 1
        return cls(path.units, edges, places, alignment.phones, words)

    @property
    def frames(self) -> Ints:
        """The edges as whole frames."""
        return np.floor(self.edges + 0.5).astype(np.int64)

    @property
    def frame_units(self) -> Ints:
        return np.repeat(self.units, np.diff(self.frames))

    @property
    def phone_starts(self) -> Ints:
        """The edge at which each phone starts, then the last edge."""
        return np.searchsorted(self.places, np.arange(len(self.phones) + 1))


def lists_phones(lexicon: Lexicon) -> bool:
    """Whether the transcripts are phone strings: nearly every word is then a single phone."""
    return bool(np.mean(np.diff(lexicon.first_phone) == 1) >= 0.8)


def tolerant_graphs(
    units: Units, lexicon: Lexicon, transcripts: Iterable[Sequence[str]], pause_cost: float
) -> list[Graph]:
    """One for each transcript, labelled by the positions in `lexicon.split` of it.

    In a long one, speech that was left out may come between any two words.
    """
    pause_log_prob = _PAUSE_IN_PHONES_LOG_PROB * lists_phones(lexicon) - pause_cost
    graphs = []
    for words in map(lexicon.split, transcripts):
        graph = transcript_graph([lexicon.pronunciations(word) for word in words], pause_log_prob)
        if len(words) >= _LONG_WORDS:
            word_ends = {arc.target for arcs in graph.arcs for arc in arcs if arc.ends_word}
            for node in sorted({0, *word_ends}):
                graph.arcs[node].append(PhoneArc(UNKNOWN_ID, node, True, NO_WORD, _UNTRANSCRIBED_LOG_PROB))
        graphs.append(graph)
    return build_graphs(units, graphs)


def transcript_path(model: AcousticModel, graph: Graph, feats: Floats, words: int) -> Hypothesis:
    """A long transcript starts with a wide beam, which carries the search past its wrong words."""
    beams = _LONG_BEAMS if words >= _LONG_WORDS else BEAMS
    return force_align(graph, model.density, model.transitions, feats, model.lm_weight, beams)
