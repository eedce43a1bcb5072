"""Forced alignment: the decoder on the graph of one transcript."""

from collections.abc import Sequence

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.search.alignment import Hypothesis
from phonemark.search.decoder import Decoder
from phonemark.search.graph import Graph
from phonemark.search.model import Density, score_pieces
from phonemark.search.options import SearchOptions

BEAMS = (15.0, 60.0, 2000.0)  # tried in turn, in units of the model's lm_weight


def force_align(
    graph: Graph,
    density: Density,
    transitions: Floats,
    feats: Floats,
    lm_weight: float = 10.0,
    beams: Sequence[float] = BEAMS,
) -> Hypothesis:
    """The best path that speaks the whole transcript; a search that fails is tried again wider."""
    for beam in beams:
        options = SearchOptions(lm_weight=lm_weight, beam=beam, max_active=20000)
        found = Decoder(graph, transitions, options).decode(score_pieces(density, feats, graph.units))
        if found and found.complete:
            return found
    raise InputError(
        f"cannot be aligned: its {len(feats)} frames are too few for its transcript, or unlike it"
    )
