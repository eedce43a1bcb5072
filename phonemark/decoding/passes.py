"""Decoding passes over a block: the rough ones that adapt to its speakers, and the last."""

import threading
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from phonemark.adaptation.means import speakers_mixtures
from phonemark.adaptation.speakers import adapt_speakers, adapt_to
from phonemark.arrays import Floats, Ints
from phonemark.density.mixtures import Mixtures
from phonemark.density.shortlists import Shortlisted
from phonemark.search.alignment import Hypothesis
from phonemark.search.decoding_graph import DecodingGraph
from phonemark.search.model import AcousticModel, Density, score_pieces
from phonemark.search.options import SearchOptions
from phonemark.training.alignments import set_alignments
from phonemark.training.blocks import Block
from phonemark.training.corpus import in_threads
from phonemark.training.viterbi import model_feats

# A rough transcript is enough to adapt to.
_ROUGH = SearchOptions(lm_weight=12.0, beam=11.0, max_active=2000)
_ROUGH_WEIGHT = 16.0  # for the mixtures, where a large graph was tuned for a network
_FIRST_PASS_FRAMES = 4500  # of each speaker in a block
_SECOND_PASS_FRAMES = 21000
_FURTHER_PASSES = 3
_FURTHER_MAX_ACTIVE = 200
_MANY_GAUSSIANS = 10_000  # fewer are as quickly scored in full
_ROUGH_SHORTLIST = 13.0  # beams, in nats
_LAST_SHORTLIST = 18.0


class Utterance(NamedTuple):
    feats: Floats  # frames × dim
    density: Density  # that is to score them


def adapted(
    block: Block, model: AcousticModel, graph: DecodingGraph | None, threads: int = 1
) -> list[Utterance]:
    """The block's utterances, ready to be scored. A model that adapts recognises them first."""

    def align(scorer: AcousticModel, feats: Floats) -> None:
        assert graph is not None
        parts = block.split(feats)
        density = scorer.density
        options = _ROUGH
        if graph.for_running_speech:
            if block.notes.transforms is not None:
                density = _shortlisted(density, model, _ROUGH_SHORTLIST)
            density = _EveryOtherFrame(density)
            options = _rougher(graph.options, isinstance(model.density, Mixtures))
            wanted = _FIRST_PASS_FRAMES if block.notes.transforms is None else _SECOND_PASS_FRAMES
            parts = _sample(parts, block.speakers, wanted)
        _note_transcripts(block, parts, density, graph, options, threads)

    model.check_dim(block.feats.shape[1])
    is_new = block.notes.transforms is None
    adapt_to(block, model, align)
    if is_new and graph and graph.for_running_speech and not graph.is_large:
        _adapt_further(block, model, graph, threads)
    densities: list[Density] = [model.density] * len(block.keys)
    if graph and graph.options.adapt_means and model.adaptation and isinstance(model.density, Mixtures):
        densities = list(speakers_mixtures(block, model))
    if graph and graph.for_running_speech:
        distinct = {id(each): each for each in densities}
        quick = {key: _shortlisted(each, model, _LAST_SHORTLIST) for key, each in distinct.items()}
        densities = [quick[id(each)] for each in densities]
    return list(map(Utterance, block.split(model_feats(block, model)), densities))


def decode_utterances(
    utterances: list[Utterance],
    graph: DecodingGraph,
    options: SearchOptions,
    keeps_lattices: bool,
    threads: int,
) -> Iterator[Hypothesis | None]:
    own = threading.local()  # a thread's decoder keeps its room, and what it has looked up

    def decode(utterance: Utterance) -> Hypothesis | None:
        if not hasattr(own, "decoder"):
            own.decoder = graph.decoder(options, keeps_lattices)
        return own.decoder.decode(score_pieces(utterance.density, utterance.feats, graph.graph.units))

    return in_threads(decode, utterances, threads)


def _adapt_further(block: Block, model: AcousticModel, graph: DecodingGraph, threads: int) -> None:
    """Recognise all the speech with the last pass's mixtures, and fit the transforms to those, a few times.

    Where a third of the letters come out wrong, transforms and transcripts keep improving each other.
    A small graph makes such passes cheap.
    """
    if not (model.adaptation and isinstance(model.density, Mixtures)):
        return
    fitted = replace(model, adaptation=replace(model.adaptation, target=model.density))
    density = _shortlisted(model.density, model, _LAST_SHORTLIST)
    options = replace(_without_lattice(graph.options), max_active=_FURTHER_MAX_ACTIVE)
    for _ in range(_FURTHER_PASSES):
        _note_transcripts(block, block.split(model_feats(block, model)), density, graph, options, threads)
        for _ in range(2):  # the second has the Gaussians' posteriors under the new transform
            adapt_speakers(block, fitted)


def _note_transcripts(
    block: Block,
    parts: list[Floats],
    density: Density,
    graph: DecodingGraph,
    options: SearchOptions,
    threads: int,
) -> None:
    """The best path through each utterance's part of the frames becomes its alignment."""
    found = decode_utterances([Utterance(part, density) for part in parts], graph, options, False, threads)
    set_alignments(block, [each.alignment if each else None for each in found])


def _without_lattice(options: SearchOptions) -> SearchOptions:
    return replace(options, nbest=1, minimum_risk=False, cache_weight=0.0)


def _shortlisted(density: Density, model: AcousticModel, beam: float) -> Density:
    """A quicker form of a speaker-adapted model's mixtures, if they are large."""
    if model.adaptation and isinstance(density, Mixtures) and len(density.weights) > _MANY_GAUSSIANS:
        return Shortlisted(density, model.adaptation.shortlist_groups, beam)
    return density


def _rougher(tuned: SearchOptions, is_for_mixtures: bool) -> SearchOptions:
    """With a large graph, the passes that adapt are worth making rougher still."""
    weight = tuned.lm_weight if is_for_mixtures else _ROUGH_WEIGHT
    return replace(_without_lattice(tuned), lm_weight=weight, beam=7.5, max_active=250)


@dataclass
class _EveryOtherFrame:
    """Scores half the frames, and lets each stand for the next too. The density must score frames singly."""

    density: Density
    margin: int = 0

    @property
    def dim(self) -> int:
        return self.density.dim

    def scores(self, feats: Floats, units: Ints) -> Floats:
        return np.repeat(self.density.scores(feats[::2], units), 2, axis=0)[: len(feats)]


def _sample(utterances: list[Floats], speakers: list[str], frames: int) -> list[Floats]:
    """About that many frames of each speaker, spread over their utterances. The others are emptied."""
    totals: Counter[str] = Counter()
    for feats, speaker in zip(utterances, speakers, strict=True):
        totals[speaker] += len(feats)
    passed: Counter[str] = Counter()
    taken: Counter[str] = Counter()
    sample = []
    for feats, speaker in zip(utterances, speakers, strict=True):
        is_due = taken[speaker] * totals[speaker] <= frames * passed[speaker]
        sample.append(feats if is_due else feats[:0])
        taken[speaker] += len(sample[-1])
        passed[speaker] += len(feats)
    return sample
