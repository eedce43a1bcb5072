"""Training the aligner from transcripts alone: segment, accumulate, sum, update."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from phonemark.aligner.aligning import (
    ROUGH_ACOUSTIC_SHARE,
    adapted,
    finds_joints,
    from_states,
    pieces_of,
    refined,
)
from phonemark.aligner.boundaries import (
    SPAN,
    boundary_statistics,
    estimate_boundaries,
    manner_pairs,
    pair_means,
)
from phonemark.aligner.gaussians import OWN_COVARIANCE, PartGaussians, estimate_gaussians, gaussian_statistics
from phonemark.aligner.options import AlignerOptions, PauseOptions
from phonemark.aligner.refining import refine
from phonemark.aligner.start import evenly_spaced, seed_corpus, sorted_by_sound
from phonemark.aligner.templates import estimate_templates, template_statistics
from phonemark.aligner.units import UNKNOWN_UNIT, PhoneParts
from phonemark.arrays import Floats, Ints
from phonemark.density.kmeans import sum_by_label
from phonemark.errors import InputError
from phonemark.features.frontend import FrontEnd
from phonemark.io.ctm import Interval
from phonemark.lang.lexicon import Lexicon
from phonemark.search.clock import Clock
from phonemark.search.model import SKIP, AcousticModel
from phonemark.search.segmentation import Segmentation, tolerant_graphs, transcript_path
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus
from phonemark.training.notes import TranscriptGraphs

log = logging.getLogger(__name__)
_SHORTEST_PHONE = 0.02  # seconds
_SAMPLE_FRAMES = 250_000  # what all passes but the last two see of a large corpus
_SEARCH_AT = {3, 5, 7, 10}  # the other passes keep the pronunciations and pauses, and move only boundaries
_MOST_SPACED = 60  # phones in an utterance that starts from even spacing
_LARGEST_SHIFT = 8.0  # frames; a larger difference from the user's boundary is an error, not a convention
_ROUGH_OWN_COVARIANCE = 0.3
_BRISK = 0.45  # of a unit's usual duration
_MOST_BRISK_FRAMES = 12
_SKIP_COST = 1.0  # of each frame by which a unit is shorter still
Statistics = dict[str, Any]


def train_aligner(
    corpus: Corpus,
    lexicon: Lexicon,
    options: AlignerOptions,
    seeds: Mapping[str, list[Interval]] | None = None,
) -> tuple[AcousticModel, list[tuple[int, float]]]:
    """The model, and for each pass how many milliseconds a boundary moved on average."""
    clock = Clock(corpus.front_end)
    parts = PhoneParts.of(lexicon.phones, round(_SHORTEST_PHONE / clock.shift), options.phonetics)
    if seeds is not None:
        seed_corpus(corpus, parts, lexicon, seeds)
    sample = corpus.sample(_SAMPLE_FRAMES)
    sample.blocks += [block for block in corpus.blocks if block.notes.seeds and block not in sample.blocks]
    model = _estimate(
        corpus, parts, sample.sum(accumulate_start, parts, lexicon, _cepstra(corpus)), options, 0
    )
    curve = []
    for iteration in range(1, options.iterations + 1):
        part = corpus if iteration >= options.iterations - 1 else sample
        stats = part.sum(accumulate, model, lexicon, iteration in _SEARCH_AT)
        model = _estimate(corpus, parts, stats, options, iteration)
        milliseconds = round(1000 * clock.shift * float(stats["moved"] / stats["edges"]), 2)
        curve.append((iteration, milliseconds))
        log.info("iteration %d of %d: boundaries moved %.1f ms", iteration, options.iterations, milliseconds)
    finish(corpus, model, is_seeded=seeds is not None)
    return model, curve


def finish(corpus: Corpus, model: AcousticModel, is_seeded: bool) -> None:
    """Add what is learned from the last boundaries: the templates, and the user's conventions."""
    parts, density = pieces_of(model)
    if parts.version > 1:
        density.templates = estimate_templates(parts, corpus.sum(accumulate_templates, model))
    if is_seeded:
        differences = corpus.sum(accumulate_shifts, model)
        density.boundaries.shifts = pair_means(parts, differences[:, 0], differences[:, 1:])[..., 0]


def accumulate_start(block: Block, parts: PhoneParts, lexicon: Lexicon, cepstra: int) -> Statistics | None:
    """Statistics of the first segmentations: the user's own where there are any, or else even spacing."""
    feats = block.by_key(block.feats)
    seeds = block.notes.seeds
    cuts = {
        key: cut
        for key, words in zip(block.keys, block.transcripts, strict=True)
        if (cut := seeds.get(key) or evenly_spaced(parts, lexicon, words, feats[key]))
    }
    units = {key: cut.frame_units for key, cut in cuts.items()}
    long = {key for key, cut in cuts.items() if len(cut.phones) > _MOST_SPACED and key not in seeds}
    units |= {key: sorted_by_sound(parts, units[key], feats[key]) for key in long}
    block.notes.cuts = {key: cut for key, cut in cuts.items() if key not in long}
    return _statistics(parts, feats, feats, cuts, units, cepstra, SPAN)


def accumulate(block: Block, model: AcousticModel, lexicon: Lexicon, search: bool) -> Statistics | None:
    """Move the block's boundaries, and count its frames as if one speaker had spoken them all."""
    parts, density = pieces_of(model)
    seeds = block.notes.seeds
    feats = block.by_key(block.feats)
    if block.notes.cuts is None:
        block.notes.cuts = dict(seeds)
    cuts = block.notes.cuts
    models = _adapted_models(block, model, feats, cuts)
    neutral = {}  # the frames, less what adapting added to the means
    joints = finds_joints(model, lexicon)
    moved = 0.0
    edges = 0
    for key, words in zip(block.keys, block.transcripts, strict=True):
        own = models.get(key, model)
        if key not in seeds and (search or key not in cuts):
            with suppress(InputError):  # aligning reports it, if the finished model fails too
                cuts[key] = _searched(block, key, own, lexicon, words, feats[key])
        if before := cuts.get(key):
            _, own_density = pieces_of(own)
            if key in seeds:
                cuts[key] = refine(parts, own_density, feats[key], before, pinned=np.diff(before.places) > 0)
            else:
                cuts[key] = refined(own, feats[key], before, joints)
            moved += np.abs(cuts[key].edges[cuts[key].phone_starts] - before.edges[before.phone_starts]).sum()
            edges += len(before.phones) - 1
            neutral[key] = feats[key] - (own_density.means - density.means)[cuts[key].frame_units]
    units = {key: cut.frame_units for key, cut in cuts.items()}
    stats = _statistics(
        parts, feats, neutral, cuts, units, density.boundaries.cepstra, density.boundaries.span
    )
    return stats and stats | {"moved": moved, "edges": edges}


def accumulate_templates(block: Block, model: AcousticModel) -> Statistics | None:
    parts, density = pieces_of(model)
    if not (cuts := block.notes.cuts):
        return None
    feats = block.by_key(block.feats)
    return template_statistics(
        parts, [feats[key] for key in cuts], list(cuts.values()), density.boundaries.cepstra
    )


def accumulate_shifts(block: Block, model: AcousticModel) -> Floats:
    """A row for each pair of manners: the count of the user's boundaries, and their sum of lateness.

    Lateness is how many frames after the model's own boundary the user's lies.
    """
    parts = pieces_of(model)[0]
    feats = block.by_key(block.feats)
    models = _adapted_models(block, model, feats, block.notes.cuts or {})
    stats = np.zeros(((parts.manners.max() + 1) ** 2, 2))
    for key, seed in block.notes.seeds.items():
        later = (seed.edges - refine(*pieces_of(models[key]), feats[key], seed).edges)[1:-1]
        rows = np.column_stack([np.ones(len(later)), np.clip(later, -_LARGEST_SHIFT, _LARGEST_SHIFT)])
        between_phones = np.diff(seed.places) > 0
        stats += sum_by_label(
            rows[between_phones], manner_pairs(parts, seed.units)[between_phones], len(stats)
        )
    return stats


def _adapted_models(
    block: Block, model: AcousticModel, feats: dict[str, Floats], cuts: dict[str, Segmentation]
) -> dict[str, AcousticModel]:
    models: dict[str, AcousticModel] = {}
    for spoken in block.speaker_keys():
        keys = [key for key in spoken if key in cuts]
        own = adapted(model, [feats[key] for key in keys], [cuts[key] for key in keys])
        models.update(zip(keys, own, strict=True))
    return models


def _searched(
    block: Block, key: str, model: AcousticModel, lexicon: Lexicon, words: list[str], feats: Floats
) -> Segmentation:
    pauses = PauseOptions()
    if block.cache.graphs is None or block.cache.graphs.inventory is not model.units:
        graphs = tolerant_graphs(model.units, lexicon, block.transcripts, pauses.pause_cost)
        block.cache.graphs = TranscriptGraphs(model.units, graphs)
    graph = block.cache.graphs.graphs[block.keys.index(key)]
    found = Segmentation.of(transcript_path(model, graph, feats, len(words)))
    return from_states(pieces_of(model)[0], found, pauses.min_pause / Clock(model.front_end).shift)


def _statistics(
    parts: PhoneParts,
    feats: dict[str, Floats],
    neutral: dict[str, Floats],
    cuts: dict[str, Segmentation],
    units: dict[str, Ints],
    cepstra: int,
    span: int,
) -> Statistics | None:
    if not cuts:
        return None
    frames, labels = (np.concatenate([table[key] for key in cuts]) for table in (neutral, units))
    return {
        "gaussians": gaussian_statistics(parts, frames, labels),
        "boundaries": boundary_statistics(
            parts, [feats[key] for key in cuts], list(cuts.values()), cepstra, span
        ),
    }


def _cepstra(corpus: Corpus) -> int:
    """The columns that are no deltas. Features of unknown origin are taken to have Δ and ΔΔ."""
    return max(corpus.dim // (corpus.front_end.delta_order + 1 if corpus.front_end else 3), 1)


def _estimate(
    corpus: Corpus, parts: PhoneParts, stats: Statistics | None, options: AlignerOptions, iteration: int
) -> AcousticModel:
    """The model for the pass after `iteration`.

    The first half of the passes are rough, since a model with much detail would learn the mistakes of its
    start. They trust durations more than frames, pool the covariances and have no joints. Segments get
    means of their own last of all.
    """
    if stats is None:
        raise InputError(f"{corpus.rspecifier}: every utterance is too short for its transcript")
    rough_passes = options.iterations // 2
    own_share = OWN_COVARIANCE
    if iteration < options.iterations - 2:
        options = replace(options, adapt_segments=False)
    if iteration < rough_passes:
        share = ROUGH_ACOUSTIC_SHARE ** (1 - iteration / rough_passes)
        options = replace(options, joints=False, acoustic_scale=share * options.acoustic_scale)
        own_share = _ROUGH_OWN_COVARIANCE
    boundaries = estimate_boundaries(parts, stats["boundaries"], _cepstra(corpus), SPAN)
    density = estimate_gaussians(parts, stats["gaussians"], boundaries, options, own_share)
    return assembled(parts, density, corpus.front_end)


def assembled(parts: PhoneParts, density: PartGaussians, front_end: FrontEnd | None) -> AcousticModel:
    """The model that the search takes. Durations are weighed properly only when boundaries are refined."""
    lm_weight = 1 / density.options.acoustic_scale
    usual = np.exp(density.boundaries.log_durations)
    brisk = np.maximum(np.minimum(np.rint(_BRISK * usual), _MOST_BRISK_FRAMES), parts.shortest).astype(
        np.int64
    )
    brisk[: UNKNOWN_UNIT + 1] = parts.shortest[: UNKNOWN_UNIT + 1]
    transitions = np.zeros((parts.size, 3), np.float32)
    transitions[:, SKIP] = -_SKIP_COST * lm_weight
    return AcousticModel(replace(parts, brisk=brisk), density, transitions, front_end, lm_weight=lm_weight)
