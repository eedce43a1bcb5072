"""Speaker-adaptive training: a model of speech from which each speaker's transform is taken out."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.adaptation import Adaptation
from phonemark.density.fmllr import Statistics, estimate_transform, fmllr_statistics, prior_statistics
from phonemark.density.kmeans import sum_by_label
from phonemark.density.lda import Projection, discriminants, scatter_statistics
from phonemark.density.mixtures import Mixtures, powers
from phonemark.density.splice import splice
from phonemark.errors import InputError
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import SILENCE_ID
from phonemark.search.model import AcousticModel, Triphone, Units
from phonemark.training.alignments import frame_units
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus
from phonemark.training.viterbi import Curve, gaussians_for, model_feats, train

MIN_FRAMES = 100.0  # of speech; a speaker with less is not adapted
_PAUSE = Triphone(SILENCE_ID, SILENCE_ID, SILENCE_ID, True, True)
_SILENCE_WEIGHT = 0.05
_LDA_LAGS = np.array([-2, 0, 2])
_ITERATIONS, _TURN_AT, _ADAPT_AT, _REALIGN_AT = 12, (1, 2, 3), (4, 6, 9), (8, 12)
_SAMPLE_FRAMES = 120_000  # enough for one transform


def frame_weights(labels: Ints, units: Units) -> Floats:
    """Silence says little of a speaker, and unlabelled frames nothing."""
    silence = [state.unit for state in units.states(_PAUSE)]
    return np.where(np.isin(labels, silence), _SILENCE_WEIGHT, 1.0) * (labels >= 0)


def prior_frames(frames: float) -> float:
    """How many frames of the model's own speech hold a transform near the identity.

    Few frames are few phones, whose transform would learn the transcript rather than the voice.
    """
    return min(max(120_000 / frames, 100.0), 800.0)


def adapt_speakers(block: Block, model: AcousticModel) -> None:
    """Note a transform for each speaker, fitted to the block's alignments."""
    assert model.adaptation is not None
    target, labels = model.adaptation.target, frame_units(block, model.units)
    weights, adapted = frame_weights(labels, model.units), model_feats(block, model)
    projected = adapted
    if block.notes.transforms is not None:
        projected = model.adaptation.projection.apply(block.feats, block.offsets)
    transforms, prior = [], model.adaptation.prior
    for rows in block.speaker_rows():
        if weights[rows].sum() < MIN_FRAMES:
            transforms.append(np.eye(target.dim, target.dim + 1, dtype=np.float32))
        else:
            stats = fmllr_statistics(target, projected[rows], adapted[rows], labels[rows], weights[rows])
            weight = prior_frames(float(stats["frames"]))
            transforms.append(
                estimate_transform(stats, {name: weight * part for name, part in prior.items()})
            )
    block.notes.transforms = np.array(transforms)


def adapt_to(block: Block, model: AcousticModel, align: Callable[[AcousticModel, Floats], object]) -> None:
    """Find the speakers' transforms, if the model adapts. `align` notes the block's alignments.

    The unadapted mixtures give first alignments and so a first transform; the adapted ones then
    give better alignments and a better transform.
    """
    if model.adaptation and block.notes.transforms is None:
        for density in model.adaptation.unadapted, model.adaptation.target:
            feats = model_feats(block, model) if block.notes.transforms is not None else block.feats
            align(replace(model, density=density, lm_weight=10.0), feats)
            adapt_speakers(block, model)


def accumulate_scatter(block: Block, units: Units, lags: Ints) -> dict[str, Floats]:
    labels = frame_units(block, units)
    speech = frame_weights(labels, units) == 1
    return scatter_statistics(splice(block.feats, block.offsets, lags)[speech], labels[speech], units.size)


def accumulate_projected(block: Block, units: Units, projection: Projection) -> Floats:
    labels = frame_units(block, units)
    frames = powers(projection.apply(block.feats, block.offsets))
    return sum_by_label(frames[labels >= 0], labels[labels >= 0], units.size)


def accumulate_shared_transform(block: Block, model: AcousticModel) -> Statistics:
    assert model.adaptation is not None
    labels, feats = frame_units(block, model.units), model_feats(block, model)
    return fmllr_statistics(model.adaptation.target, feats, feats, labels, frame_weights(labels, model.units))


def train_sat(
    corpus: Corpus, unadapted: AcousticModel, lexicon: Lexicon, gaussians: int, lda_dim: int
) -> tuple[AcousticModel, Curve]:
    """Grow new mixtures for the same units, from the alignments that the corpus carries.

    After LDA, a transform shared by all speakers turns the axes to suit diagonal Gaussians, as MLLT
    does. It joins the projection, so that the identity serves a speaker who has said too little.
    """
    if unadapted.adaptation:
        raise InputError("the model is adapted already; start from the one that it was trained from")
    units, projection = unadapted.units, Projection.identity(corpus.dim)
    if lda_dim:
        projection = Projection(
            _LDA_LAGS, discriminants(corpus.sum(accumulate_scatter, units, _LDA_LAGS), lda_dim)
        )
    first = Mixtures.from_moments(corpus.sum(accumulate_projected, units, projection))

    def with_target(model: AcousticModel) -> AcousticModel:
        density: Any = model.density
        return replace(model, adaptation=Adaptation(unadapted.density, projection, density))

    def adapt(iteration: int, model: AcousticModel) -> AcousticModel:
        nonlocal projection
        if lda_dim and iteration in _TURN_AT:
            stats = corpus.sample(_SAMPLE_FRAMES).sum(accumulate_shared_transform, with_target(model))
            projection = projection.then(estimate_transform(stats, prior_statistics(first, 100.0)))
        elif iteration in _ADAPT_AT:
            list(corpus.map(adapt_speakers, with_target(model)))
        return with_target(model)

    start = replace(unadapted, density=first, lm_weight=10.0)
    gaussians = gaussians or gaussians_for(corpus.frames)
    model, curve = train(corpus, start, lexicon, _ITERATIONS, gaussians, _REALIGN_AT, adapt)
    return with_target(model), curve
