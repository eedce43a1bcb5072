"""Speaker-adaptive training: a model of speech from which each speaker's transform is taken out."""

from dataclasses import replace

import numpy as np

from phonemark.adaptation.enlarging import enlarged
from phonemark.adaptation.options import SatOptions, iterations_in
from phonemark.adaptation.speakers import adapt_speakers, frame_weights
from phonemark.arrays import Floats, Ints
from phonemark.density.adaptation import Adaptation
from phonemark.density.fmllr import Statistics, estimate_transform, fmllr_statistics, prior_statistics
from phonemark.density.kmeans import sum_by_label
from phonemark.density.lda import Projection, discriminants, scatter_statistics
from phonemark.density.mixtures import Mixtures, powers
from phonemark.density.splice import splice
from phonemark.errors import InputError
from phonemark.lang.lexicon import Lexicon
from phonemark.search.model import AcousticModel, Density, Units
from phonemark.training.alignments import frame_units
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus
from phonemark.training.viterbi import Curve, Trainer, gaussians_for, model_feats

_LDA_LAGS = np.array([-2, 0, 2])
_SAMPLE_FRAMES = 120_000  # enough for one transform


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
    corpus: Corpus, unadapted: AcousticModel, lexicon: Lexicon, options: SatOptions
) -> tuple[AcousticModel, Curve]:
    """Grow new mixtures for the same units, from the alignments that the corpus carries.

    After LDA, a transform shared by all speakers turns the axes to suit diagonal Gaussians, as MLLT
    does. It joins the projection, so that the identity serves a speaker who has said too little.
    """
    if unadapted.adaptation:
        raise InputError("the model is adapted already; start from the one that it was trained from")
    units = unadapted.units
    projection = Projection.identity(corpus.dim)
    if options.lda_dim:
        scatter = corpus.sum(accumulate_scatter, units, _LDA_LAGS)
        projection = Projection(_LDA_LAGS, discriminants(scatter, options.lda_dim))
    first = Mixtures.from_moments(corpus.sum(accumulate_projected, units, projection))

    model = _adapting(replace(unadapted, density=first, lm_weight=10.0), unadapted.density, projection)
    gaussians = options.gaussians or gaussians_for(corpus.frames)
    trainer = Trainer(corpus, lexicon, options.iterations, gaussians, iterations_in(options.realign_iters))
    for iteration in range(1, options.iterations + 1):
        if options.lda_dim and iteration in iterations_in(options.mllt_iters):
            stats = corpus.sample(_SAMPLE_FRAMES).sum(accumulate_shared_transform, model)
            projection = projection.then(estimate_transform(stats, prior_statistics(first, 100.0)))
            model = _adapting(model, unadapted.density, projection)
        if iteration in iterations_in(options.fmllr_iters):
            list(corpus.map(adapt_speakers, model))
        model = _adapting(trainer.improved(model, iteration), unadapted.density, projection)
    return enlarged(corpus, model), trainer.curve


def _adapting(model: AcousticModel, unadapted: Density, projection: Projection) -> AcousticModel:
    """The model, with its own mixtures as the target of its speakers' transforms."""
    assert isinstance(model.density, Mixtures)
    return replace(model, adaptation=Adaptation(unadapted, projection, model.density))
