"""Larger mixtures for the last pass of a speaker-adapted model.

Transforms and alignments are found as well with fewer Gaussians, so those stay the target of adaptation.
"""

import math
from dataclasses import replace

import numpy as np

from phonemark.arrays import Floats
from phonemark.density.mixtures import Mixtures
from phonemark.search.model import AcousticModel
from phonemark.training.alignments import frame_units
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus
from phonemark.training.viterbi import model_feats

_LEAST_FRAMES = 360_000  # an hour
_MOST_GAUSSIANS = 26_000  # more would slow decoding
_DOUBLINGS = 2
_ITERATIONS = 4  # after each
_POOLING_FRAMES = 500_000  # of speech, with which variances go halfway to their mean


def accumulate_density(block: Block, model: AcousticModel) -> Floats:
    assert isinstance(model.density, Mixtures)
    return model.density.accumulate(model_feats(block, model), frame_units(block, model.units))


def enlarged(corpus: Corpus, model: AcousticModel) -> AcousticModel:
    """The model with a density of up to four times its target's Gaussians, if there is speech enough.

    They learn from the alignments and transforms that the corpus carries.
    """
    if not model.adaptation or corpus.frames < _LEAST_FRAMES:
        return model
    mixtures = model.adaptation.target
    total = min(2**_DOUBLINGS * len(mixtures.weights), _MOST_GAUSSIANS)
    if total <= len(mixtures.weights):
        return model
    stats = corpus.sum(accumulate_density, replace(model, density=mixtures))
    for _ in range(max(round(math.log2(total / len(mixtures.weights))), 1)):
        mixtures = mixtures.grown(min(2 * len(mixtures.weights), total), stats)
        for _ in range(_ITERATIONS):
            stats = corpus.sum(accumulate_density, replace(model, density=mixtures))
            mixtures = mixtures.updated(stats)
    share = _POOLING_FRAMES / (_POOLING_FRAMES + corpus.frames)
    return replace(model, density=with_pooled_variances(mixtures, stats[:, 0], share))


def with_pooled_variances(mixtures: Mixtures, counts: Floats, share: float) -> Mixtures:
    """Each log variance goes that share of the way to the mean over all frames. `counts` is per Gaussian.

    A few voices give some Gaussians narrow variances that no new voice fits, and leave others so broad that
    they take whatever sounds strange.
    """
    logs = np.log(mixtures.variances)
    pooled = (1 - share) * logs + share * np.average(logs, axis=0, weights=counts)
    return replace(mixtures, variances=np.exp(pooled).astype(np.float32))
