"""Adapting a trained aligner to another corpus, which may have phones that it lacks.

Each parameter is a maximum a posteriori estimate (Gauvain and Lee, 1994): it stays where the corpus says
little, and goes to the corpus's own value where that says much.
"""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from phonemark.aligner.aligning import pieces_of
from phonemark.aligner.boundaries import estimate_boundaries
from phonemark.aligner.gaussians import PartGaussians, estimate_gaussians
from phonemark.aligner.shrinkage import shrunk_means
from phonemark.aligner.start import seed_corpus
from phonemark.aligner.training import Statistics, accumulate, assembled, finish
from phonemark.aligner.units import SILENCE_UNIT, UNKNOWN_UNIT, PhoneParts
from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.io.ctm import Interval
from phonemark.lang.lexicon import Lexicon
from phonemark.search.model import AcousticModel
from phonemark.training.corpus import Corpus

log = logging.getLogger(__name__)
_SEARCHES = (True, False, True, False, True, False)  # whether each pass chooses pronunciations and pauses
_MEAN_PRIOR = 100.0  # frames that a group of sounds needs to get halfway to its own mean
_SHAPE_PRIOR = 6000.0  # frames of speech at which the corpus's covariances and boundaries count for half


def adapt_aligner(
    corpus: Corpus, source: AcousticModel, lexicon: Lexicon, seeds: Mapping[str, list[Interval]] | None = None
) -> AcousticModel:
    """The result has the source's phones, and then those that only the lexicon has."""
    prior = _with_phones(source, lexicon.phones)
    parts, density = pieces_of(prior)
    lexicon = lexicon.with_phones(parts.phones)
    if seeds is not None:
        seed_corpus(corpus, parts, lexicon, seeds)
    model = prior
    for number, searches in enumerate(_SEARCHES, 1):
        stats = corpus.sum(accumulate, model, lexicon, searches)
        if stats is None:
            raise InputError(f"{corpus.rspecifier}: the model can align none of the utterances")
        model = replace(model, density=_posterior(parts, density, stats))
        log.info("pass %d of %d", number, len(_SEARCHES))
    finish(corpus, model, is_seeded=seeds is not None)
    return model


def _posterior(parts: PhoneParts, prior: PartGaussians, stats: Statistics) -> PartGaussians:
    counts = stats["gaussians"]["counts"]
    own_boundaries = estimate_boundaries(
        parts, stats["boundaries"], prior.boundaries.cepstra, prior.boundaries.span
    )
    own = estimate_gaussians(parts, stats["gaussians"], own_boundaries, prior.options)
    speech = counts.sum() - counts[SILENCE_UNIT]
    share = float(speech / (speech + _SHAPE_PRIOR))

    def mixed(old: Floats, new: Floats) -> Floats:
        return old + share * (new - old)

    residuals = stats["gaussians"]["sums"] - counts[:, None] * prior.means
    means = prior.means + shrunk_means(parts.levels, counts, residuals, _MEAN_PRIOR)
    covariances = mixed(_covariances(prior), _covariances(own))
    whiteners = (
        np.linalg.inv(np.linalg.cholesky(covariances)).transpose(0, 2, 1).astype(np.float32, order="C")
    )
    boundaries = replace(
        prior.boundaries,
        weights=mixed(prior.boundaries.weights, own.boundaries.weights),
        log_durations=mixed(prior.boundaries.log_durations, own.boundaries.log_durations),
    )
    if boundaries.offsets is not None and own_boundaries.offsets is not None:
        boundaries.offsets = mixed(boundaries.offsets, own_boundaries.offsets)
    log_scales = np.log(np.diagonal(whiteners, axis1=1, axis2=2)).sum(axis=1)
    return replace(
        prior,
        means=means.astype(np.float32),
        whiteners=whiteners,
        log_scales=log_scales,
        boundaries=boundaries,
    )


def _covariances(density: PartGaussians) -> Floats:
    whiteners = density.whiteners.astype(np.float64)
    return np.linalg.inv(whiteners @ whiteners.transpose(0, 2, 1))


def _with_phones(model: AcousticModel, phones: Sequence[str]) -> AcousticModel:
    """A new phone starts from its relatives. The old groups of units keep their numbers."""
    old, density = pieces_of(model)
    added = [phone for phone in phones if phone not in old.phones]
    if not added:
        return model
    log.info("the model lacks these phones, which start from their relatives: %s", " ".join(added))
    parts = old.with_phones(added, density.options.phonetics)
    is_old = np.insert(np.ones(old.size, bool), old.gap, np.zeros(parts.size - old.size, bool))

    def of_units(values: Floats) -> Floats:
        known = np.zeros((parts.size, values.size // old.size))
        known[is_old] = values.reshape(old.size, -1)
        of_relatives = shrunk_means(parts.levels, is_old.astype(np.float64), known, prior=0.1)
        return (
            np.where(is_old[:, None], known, of_relatives).astype(values.dtype).reshape(-1, *values.shape[1:])
        )

    def of_manners(values: Floats) -> Floats:
        more = int(parts.manners.max() - old.manners.max())
        return np.pad(values, [(0, more), (0, more)] + [(0, 0)] * (values.ndim - 2))

    groups = np.arange(parts.shapes.max() + 1)
    groups[groups > old.shapes.max()] = old.shapes[UNKNOWN_UNIT]
    offsets = density.boundaries.offsets
    boundaries = replace(
        density.boundaries,
        weights=of_manners(density.boundaries.weights),
        offsets=None if offsets is None else of_manners(offsets),
        shifts=of_manners(density.boundaries.shifts),
        log_durations=of_units(density.boundaries.log_durations),
    )
    density = replace(
        density,
        means=of_units(density.means),
        families=parts.shapes,
        whiteners=density.whiteners[groups],
        log_scales=density.log_scales[groups],
        boundaries=boundaries,
    )
    return assembled(parts, density, model.front_end)
