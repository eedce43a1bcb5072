"""From a block of features to words, adapting to each speaker on the way if the model can."""

from collections.abc import Iterator
from dataclasses import replace

from phonemark.arrays import Floats
from phonemark.hybrid.sat import adapt_speakers
from phonemark.search.alignment import Path
from phonemark.search.decoding import DecodingGraph
from phonemark.search.model import AcousticModel, Density, score_pieces
from phonemark.search.options import SearchOptions
from phonemark.training.alignments import set_alignments
from phonemark.training.blocks import Block
from phonemark.training.viterbi import model_feats

_ADAPTING = SearchOptions(lm_weight=12.0, beam=13.0, max_active=2000)  # a rough transcript is enough


def adapted_feats(block: Block, model: AcousticModel, graph: DecodingGraph) -> Floats:
    """The frames that the model's density scores.

    The unadapted mixtures give a first transcript and so a first transform; the adapted ones
    then give a better transcript and transform.
    """
    model.check_dim(block.feats)
    if model.adaptation and "transforms" not in block.notes:
        for density in model.adaptation.unadapted, model.adaptation.target:
            feats = model_feats(block, model) if "transforms" in block.notes else block.feats
            found = _decode(block, feats, density, graph, _ADAPTING)
            set_alignments(block, [paths[0].alignment if paths else None for paths in found])
            adapt_speakers(block, model)
    return model_feats(block, model)


def recognize(block: Block, model: AcousticModel, graph: DecodingGraph) -> dict[str, list[Path]]:
    """The best paths of each utterance."""
    found = _decode(block, adapted_feats(block, model, graph), model.density, graph, graph.options)
    return dict(zip(block.keys, found, strict=True))


def try_weights(
    block: Block, model: AcousticModel, graph: DecodingGraph, weights: list[tuple[float, float]]
) -> list[dict[str, list[str]]]:
    """The best words for each (lm_weight, insertion_penalty), scoring the frames only once."""
    trials = [replace(graph.options, lm_weight=weight, insertion_penalty=penalty) for weight, penalty in weights]
    texts: list[dict[str, list[str]]] = [{} for _ in trials]
    for key, feats in zip(block.keys, block.split(adapted_feats(block, model, graph)), strict=True):
        scores = list(score_pieces(model.density, feats, graph.graph.units))
        for text, options in zip(texts, trials, strict=True):
            paths = graph.decode(scores, options)
            text[key] = graph.words(paths[0]) if paths else []
    return texts


def _decode(
    block: Block, feats: Floats, density: Density, graph: DecodingGraph, options: SearchOptions
) -> Iterator[list[Path]]:
    for frames in block.split(feats):
        yield graph.decode(score_pieces(density, frames, graph.graph.units), options)
