"""From a block of features to words, adapting to each speaker on the way if the model can."""

from collections.abc import Iterator
from dataclasses import replace

from phonemark.adaptation.speakers import adapt_to
from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.io.tables import read_table, read_utt2spk
from phonemark.search.alignment import Hypothesis
from phonemark.search.decoding_graph import DecodingGraph
from phonemark.search.model import AcousticModel, Density, score_pieces
from phonemark.search.options import SearchOptions
from phonemark.training.alignments import set_alignments
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus, in_threads
from phonemark.training.options import CorpusOptions
from phonemark.training.progress import with_progress
from phonemark.training.streams import map_stream
from phonemark.training.viterbi import model_feats

_ADAPTING = SearchOptions(lm_weight=12.0, beam=11.0, max_active=2000)  # a rough transcript is enough


def adapted_feats(
    block: Block, model: AcousticModel, graph: DecodingGraph | None, threads: int = 1
) -> Floats:
    """The frames that the model's density scores; a model that adapts recognises them first."""

    def align(scorer: AcousticModel, feats: Floats) -> None:
        assert graph is not None
        found = _decode(block.split(feats), scorer.density, graph, [_ADAPTING], threads)
        set_alignments(block, [paths[0].alignment if paths else None for (paths,) in found])

    model.check_dim(block.feats.shape[1])
    adapt_to(block, model, align)
    return model_feats(block, model)


def recognize(
    block: Block, model: AcousticModel, graph: DecodingGraph, threads: int = 1
) -> dict[str, list[Hypothesis]]:
    """The best paths of each utterance."""
    utterances = block.split(adapted_feats(block, model, graph, threads))
    found = _decode(utterances, model.density, graph, [graph.options], threads)
    return {key: paths for key, (paths,) in zip(block.keys, found, strict=True)}


def recognize_features(
    rspecifier: str, model: AcousticModel, graph: DecodingGraph, options: CorpusOptions
) -> Iterator[tuple[str, list[Hypothesis]]]:
    """The paths for each record, in the table's order. An archive or a pipe is taken as it comes."""
    if rspecifier.startswith("scp"):
        corpus = Corpus(rspecifier, options=options)
        parts = corpus.map(recognize, model, graph, corpus.threads_a_block)
        parts = with_progress(parts, [block.frames for block in corpus.blocks], "decoding")
        found = {key: paths for part in parts for key, paths in part.items()}
        yield from ((key, found.get(key, [])) for key in corpus.table)
    else:
        utt2spk = read_utt2spk(options.utt2spk) if model.adaptation else {}
        yield from map_stream(
            lambda block: recognize(block, model, graph), read_table(rspecifier), utt2spk, options.nj
        )


def recognize_scores(rspecifier: str, graph: DecodingGraph) -> Iterator[tuple[str, list[Hypothesis]]]:
    """The paths for each matrix of frames × all the model's units."""
    for key, scores in read_table(rspecifier):
        if scores.size and scores.shape[1:] != (graph.model_units,):
            raise InputError(
                f"{rspecifier}: {key} has {scores.shape[-1]} columns but the graph's model has "
                f"{graph.model_units} units; give scores from that model, or features and --model"
            )
        yield key, graph.decode([scores[:, graph.graph.units]]) if scores.size else []


def try_weights(
    block: Block,
    model: AcousticModel,
    graph: DecodingGraph,
    weights: list[tuple[float, float]],
    threads: int = 1,
) -> list[dict[str, list[str]]]:
    """The best words for each (lm_weight, insertion_penalty), scoring the frames only once."""
    trials = [
        replace(graph.options, lm_weight=weight, insertion_penalty=penalty) for weight, penalty in weights
    ]
    utterances = block.split(adapted_feats(block, model, graph, threads))
    texts: list[dict[str, list[str]]] = [{} for _ in trials]
    for key, found in zip(
        block.keys, _decode(utterances, model.density, graph, trials, threads), strict=True
    ):
        for text, paths in zip(texts, found, strict=True):
            text[key] = graph.words(paths[0]) if paths else []
    return texts


def _decode(
    utterances: list[Floats],
    density: Density,
    graph: DecodingGraph,
    trials: list[SearchOptions],
    threads: int,
) -> Iterator[list[list[Hypothesis]]]:
    """For each utterance, the paths found with each of the options."""

    def decode(feats: Floats) -> list[list[Hypothesis]]:
        pieces = score_pieces(density, feats, graph.graph.units)
        scores = list(pieces) if len(trials) > 1 else pieces
        return [graph.decode(scores, options) for options in trials]

    return in_threads(decode, utterances, threads)
