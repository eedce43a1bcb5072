"""Estimating a transform for each speaker of a block."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.fmllr import estimate_transform, fmllr_statistics
from phonemark.lang.symbols import SILENCE_ID
from phonemark.search.model import AcousticModel, Triphone, Units
from phonemark.training.alignments import frame_units
from phonemark.training.blocks import Block
from phonemark.training.viterbi import model_feats

MIN_FRAMES = 100.0  # of speech; a speaker with less is not adapted
_PAUSE = Triphone(SILENCE_ID, SILENCE_ID, SILENCE_ID, True, True)
_SILENCE_WEIGHT = 0.05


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
