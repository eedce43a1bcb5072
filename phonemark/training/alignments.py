"""The alignments that a corpus's blocks carry from pass to pass."""

import logging

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.errors import InputError
from phonemark.io.tables import TableWriter, read_table
from phonemark.lang.lexicon import Lexicon
from phonemark.search.alignment import FRAMES, PHONE, POSITION, Alignment, Hypothesis, visits_in_context
from phonemark.search.chains import NO_STATE, UNIT_SHIFT, chains_of
from phonemark.search.expansion import build_graphs
from phonemark.search.forced import force_align
from phonemark.search.model import AcousticModel, Units
from phonemark.search.phone_graph import transcript_graph
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus
from phonemark.training.notes import TranscriptGraphs, VisitedUnits

log = logging.getLogger(__name__)


def alignments_of(block: Block) -> list[Alignment | None]:
    """One for each utterance; None where there is none."""
    return block.notes.alignments or [None] * len(block.keys)


def set_alignments(block: Block, alignments: list[Alignment | None]) -> None:
    block.notes.alignments = alignments
    block.cache.visited = None


def realign(
    block: Block, model: AcousticModel, lexicon: Lexicon, feats: Floats, pause_log_prob: float = 0.0
) -> list[Hypothesis | None]:
    """Align each utterance's part of `feats` with its transcript, and note the alignments."""
    if block.cache.graphs is None or block.cache.graphs.inventory is not model.units:
        transcripts = [
            transcript_graph(list(map(lexicon.pronunciations, lexicon.split(words))), pause_log_prob)
            for words in block.transcripts
        ]
        block.cache.graphs = TranscriptGraphs(model.units, build_graphs(model.units, transcripts))
    paths: list[Hypothesis | None] = []
    for key, graph, frames in zip(block.keys, block.cache.graphs.graphs, block.split(feats), strict=True):
        try:
            paths.append(force_align(graph, model.density, model.transitions, frames, model.lm_weight))
        except InputError as error:
            log.warning("%s: %s", key, error)
            paths.append(None)
    set_alignments(block, [path.alignment if path else None for path in paths])
    return paths


def visits_and_units(block: Block, units: Units) -> tuple[Ints, Ints]:
    """The visits of all the block's alignments, and the unit of each in this inventory."""
    if block.cache.visited is None or block.cache.visited.inventory is not units:
        alignments = [each for each in alignments_of(block) if each]
        block.cache.visited = VisitedUnits(units, *_look_up_visits(alignments, units))
    return block.cache.visited.visits, block.cache.visited.units


def aligned_frames(block: Block) -> np.ndarray:
    """A mask of the frames whose utterance has an alignment."""
    return np.repeat([alignment is not None for alignment in alignments_of(block)], block.lengths)


def frame_units(block: Block, units: Units) -> Ints:
    """The unit of each frame, or -1 where its utterance has no alignment."""
    visits, visited = visits_and_units(block, units)
    labels = np.full(block.frames, -1)
    labels[aligned_frames(block)] = np.repeat(visited, visits[:, FRAMES])
    return labels


def _look_up_visits(alignments: list[Alignment], units: Units) -> tuple[Ints, Ints]:
    if not alignments:
        return np.zeros((0, 4), np.int32), np.zeros(0, np.int32)
    visits, triphones, owners = visits_in_context(alignments)
    if visits[:, PHONE].max() < len(units.phones):
        chains, positions = chains_of(units, triphones), visits[:, POSITION]
        if positions.max() < chains.shape[1] and (states := chains[owners, positions]).min() != NO_STATE:
            return visits, states >> UNIT_SHIFT
    raise InputError("the alignments come from a model with other phones or longer chains of states")


def read_alignment_table(rspecifier: str) -> dict[str, Alignment]:
    return {key: Alignment.from_pairs(pairs) for key, pairs in read_table(rspecifier)}


def read_alignments(corpus: Corpus, rspecifier: str) -> None:
    """Give the corpus's blocks the alignments in a table."""
    table = read_alignment_table(rspecifier)
    for block in corpus.blocks:
        for key, frames in zip(block.keys, block.lengths, strict=True):
            if key in table and table[key].visits[:, FRAMES].sum() != frames:
                raise InputError(
                    f"{rspecifier}: {key} is not {frames} frames long; it was made on other features"
                )
        set_alignments(block, [table.get(key) for key in block.keys])
    if not any(key in table for key in corpus.keys):
        raise InputError(f"{rspecifier}: aligns none of the utterances of {corpus.rspecifier}")


def write_alignments(corpus: Corpus, wspecifier: str) -> None:
    found = {
        k: a for block in corpus.blocks for k, a in zip(block.keys, alignments_of(block), strict=True) if a
    }
    with TableWriter(wspecifier) as writer:
        for key in sorted(found):
            writer.write(key, found[key].to_pairs())
