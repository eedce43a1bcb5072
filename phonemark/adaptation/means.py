"""Adapting a model's means to each speaker of a block, after their features have been transformed.

Means that learn from an utterance's rough transcript then confirm its errors. So a speaker's utterances are
dealt into folds, and each fold is decoded with means that learned from the others.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from phonemark.adaptation.speakers import frame_weights
from phonemark.arrays import Array
from phonemark.density.mixtures import Mixtures
from phonemark.density.mllr import with_adapted_means
from phonemark.search.model import AcousticModel
from phonemark.training.alignments import frame_units
from phonemark.training.blocks import Block
from phonemark.training.viterbi import model_feats

_FOLDS = 4
_PRIOR_FRAMES = 600.0  # for each class
_LEAST_FRAMES = 2000  # to learn from


def speakers_mixtures(block: Block, model: AcousticModel) -> Iterator[Mixtures]:
    """The mixtures for each utterance, from the block's alignments and transforms."""
    assert model.adaptation and isinstance(model.density, Mixtures)
    mixtures = model.density
    feats = block.split(model_feats(block, model))
    units = frame_units(block, model.units)
    labels = block.split(np.where(frame_weights(units, model.units) == 1, units, -1))
    # Silence stays as it is. It would learn whatever speech it has swallowed, and then swallow more.
    is_speech = frame_weights(np.arange(mixtures.size), model.units) == 1
    classes = np.where(is_speech, model.adaptation.regression_classes, -1)[mixtures.owners]
    for _, run in groupby(range(len(block.keys)), key=block.speakers.__getitem__):
        utterances = list(run)
        if len(utterances) < 2 or sum(len(feats[each]) for each in utterances) < _LEAST_FRAMES:
            yield from [mixtures] * len(utterances)
            continue
        # Only some utterances may have a transcript, and those are shared out evenly.
        by_use = sorted(utterances, key=lambda each: labels[each].max() < 0)
        fold_of = {each: place % _FOLDS for place, each in enumerate(by_use)}
        folds = [by_use[start::_FOLDS] for start in range(min(_FOLDS, len(by_use)))]
        stats = np.array([mixtures.accumulate(_joined(feats, fold), _joined(labels, fold)) for fold in folds])
        others = stats.sum(axis=0) - stats
        adapted = with_adapted_means(mixtures, others, classes, _PRIOR_FRAMES)
        for fold in np.flatnonzero(others[:, :, 0].sum(axis=1) < _LEAST_FRAMES):
            adapted[fold] = mixtures
        yield from (adapted[fold_of[each]] for each in utterances)


def _joined(arrays: list[Array], chosen: list[int]) -> Array:
    return np.concatenate([arrays[each] for each in chosen])
