"""Training the aligner from transcripts alone: segment, accumulate, sum, update."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from phonemark.aligner.aligning import adapted, from_states, pieces_of
from phonemark.aligner.boundaries import boundary_statistics, estimate_boundaries, manner_pairs, pair_means
from phonemark.aligner.gaussians import estimate_gaussians, gaussian_statistics
from phonemark.aligner.options import AlignerOptions, PauseOptions
from phonemark.aligner.refining import refine
from phonemark.aligner.start import evenly_spaced, seed_corpus, sorted_by_sound
from phonemark.aligner.units import PhoneParts
from phonemark.arrays import Floats, Ints
from phonemark.density.kmeans import sum_by_label
from phonemark.errors import InputError
from phonemark.io.ctm import Interval
from phonemark.lang.lexicon import Lexicon
from phonemark.search.clock import Clock
from phonemark.search.model import AcousticModel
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
    model = _estimate(corpus, parts, sample.sum(accumulate_start, parts, lexicon), options)
    curve = []
    for iteration in range(1, options.iterations + 1):
        part = corpus if iteration >= options.iterations - 1 else sample
        stats = part.sum(accumulate, model, lexicon, iteration in _SEARCH_AT)
        model = _estimate(corpus, parts, stats, options)
        milliseconds = round(1000 * clock.shift * float(stats["moved"] / stats["edges"]), 2)
        curve.append((iteration, milliseconds))
        log.info("iteration %d of %d: boundaries moved %.1f ms", iteration, options.iterations, milliseconds)
    if seeds is not None:
        differences = corpus.sum(accumulate_shifts, model)
        _, density = pieces_of(model)
        density.boundaries.shifts = pair_means(parts, differences[:, 0], differences[:, 1:])[..., 0]
    return model, curve


def accumulate_start(block: Block, parts: PhoneParts, lexicon: Lexicon) -> Statistics | None:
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
    return _statistics(parts, feats, feats, cuts, units)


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
    moved = 0.0
    edges = 0
    for key, words in zip(block.keys, block.transcripts, strict=True):
        own = models.get(key, model)
        if key not in seeds and (search or key not in cuts):
            with suppress(InputError):  # aligning reports it, if the finished model fails too
                cuts[key] = _searched(block, key, own, lexicon, words, feats[key])
        if before := cuts.get(key):
            pinned = np.diff(before.places) > 0 if key in seeds else None
            _, own_density = pieces_of(own)
            cuts[key] = refine(parts, own_density, feats[key], before, pinned)
            moved += np.abs(cuts[key].edges - before.edges).sum()
            edges += len(before.units) - 1
            neutral[key] = feats[key] - (own_density.means - density.means)[cuts[key].frame_units]
    stats = _statistics(parts, feats, neutral, cuts, {key: cut.frame_units for key, cut in cuts.items()})
    return stats and stats | {"moved": moved, "edges": edges}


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
    if block.cache.graphs is None:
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
) -> Statistics | None:
    if not cuts:
        return None
    frames, labels = (np.concatenate([table[key] for key in cuts]) for table in (neutral, units))
    return {
        "gaussians": gaussian_statistics(parts, frames, labels),
        "boundaries": boundary_statistics(parts, [feats[key] for key in cuts], list(cuts.values())),
    }


def _estimate(
    corpus: Corpus, parts: PhoneParts, stats: Statistics | None, options: AlignerOptions
) -> AcousticModel:
    if stats is None:
        raise InputError(f"{corpus.rspecifier}: every utterance is too short for its transcript")
    boundaries = estimate_boundaries(parts, stats["boundaries"])
    density = estimate_gaussians(parts, stats["gaussians"], boundaries, options)
    transitions = np.zeros((parts.size, 3), np.float32)  # durations are weighed when boundaries are refined
    return AcousticModel(parts, density, transitions, corpus.front_end, lm_weight=1 / options.acoustic_scale)
