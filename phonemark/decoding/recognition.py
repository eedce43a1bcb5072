"""From tables of features or scores to words."""

from collections.abc import Iterator

from phonemark.decoding.caching import apply_cache
from phonemark.decoding.choosing import timed_words
from phonemark.decoding.passes import adapted, decode_utterances
from phonemark.errors import InputError
from phonemark.io.ctm import Interval
from phonemark.io.tables import read_table, read_utt2spk
from phonemark.search.alignment import Hypothesis
from phonemark.search.decoding_graph import DecodingGraph
from phonemark.search.model import FRAMES_AT_ONCE, AcousticModel
from phonemark.search.timing import word_intervals
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus
from phonemark.training.options import CorpusOptions
from phonemark.training.progress import with_progress
from phonemark.training.streams import map_stream


def recognize(
    block: Block, model: AcousticModel, graph: DecodingGraph, keeps_lattices: bool = False, threads: int = 1
) -> dict[str, Hypothesis | None]:
    """The best path of each utterance, with its lattice if that is asked for or the options need it."""
    utterances = adapted(block, model, graph, threads)
    found = list(decode_utterances(utterances, graph, graph.options, keeps_lattices, threads))
    apply_cache(block, found, graph)
    return dict(zip(block.keys, found, strict=True))


def recognize_corpus(
    corpus: Corpus, model: AcousticModel, graph: DecodingGraph, keeps_lattices: bool
) -> Iterator[dict[str, Hypothesis | None]]:
    """The same for each block, with a line now and then on the time that is left."""
    parts = corpus.map(recognize, model, graph, keeps_lattices, corpus.threads_a_block)
    return with_progress(parts, [block.frames for block in corpus.blocks], "decoding")


def recognize_features(
    rspecifier: str, model: AcousticModel, graph: DecodingGraph, options: CorpusOptions, keeps_lattices: bool
) -> Iterator[tuple[str, Hypothesis | None]]:
    """The same for each record, in the table's order. An archive or a pipe is taken as it comes."""
    if not rspecifier.startswith("scp"):
        utt2spk = read_utt2spk(options.utt2spk) if model.adaptation else {}
        records = read_table(rspecifier)
        yield from map_stream(
            lambda block: recognize(block, model, graph, keeps_lattices), records, utt2spk, options.nj
        )
        return
    corpus = Corpus(rspecifier, options=options)
    parts = recognize_corpus(corpus, model, graph, keeps_lattices)
    usable = set(corpus.keys)
    waiting: dict[str, Hypothesis | None] = {}
    for key in corpus.table:
        while key in usable and key not in waiting:
            waiting |= next(parts)
        yield key, waiting.pop(key, None)
    next(parts, None)  # lets a cluster's jobs clear up


def recognize_scores(
    rspecifier: str, graph: DecodingGraph, keeps_lattices: bool
) -> Iterator[tuple[str, Hypothesis | None]]:
    """The same for each matrix of frames × all the model's units."""
    decoder = graph.decoder(keeps_lattice=keeps_lattices)
    for key, scores in read_table(rspecifier):
        if scores.size and scores.shape[1:] != (graph.model_units,):
            raise InputError(
                f"{rspecifier}: {key} has {scores.shape[-1]} columns but the graph's model has "
                f"{graph.model_units} units; give scores from that model, or features and --model"
            )
        starts = range(0, len(scores), FRAMES_AT_ONCE)  # as `score_pieces` cuts them
        yield (
            key,
            decoder.decode(scores[start : start + FRAMES_AT_ONCE, graph.graph.units] for start in starts),
        )


def recognised_intervals(found: Hypothesis, graph: DecodingGraph) -> list[Interval]:
    """The words with their times, and if there is a lattice, with their confidences."""
    if found.lattice is not None:
        return timed_words(found.lattice, graph, graph.options.minimum_risk)
    return word_intervals(found, graph)


def recognised_words(found: Hypothesis | None, graph: DecodingGraph) -> list[str]:
    if found and graph.options.answers_from_lattice:
        return [word.label for word in recognised_intervals(found, graph)]
    return graph.words(found.words) if found else []
