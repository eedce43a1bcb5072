"""Viterbi training of hidden Markov models: align, accumulate, sum, update, grow."""

import logging
from collections.abc import Container
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.mixtures import Mixtures
from phonemark.lang.lexicon import Lexicon
from phonemark.search.alignment import FRAMES, POSITION
from phonemark.search.model import NEXT, SKIP, STAY, AcousticModel, TrainableDensity
from phonemark.training.alignments import alignments_of, frame_units, realign, visits_and_units
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus
from phonemark.training.notes import AdaptedFeats

log = logging.getLogger(__name__)
Curve = list[tuple[int, float]]
_PRIOR_MOVES = np.array([3.0, 1.5, 0.5])  # stay, next, skip: what a unit with no data does


def model_feats(block: Block, model: AcousticModel) -> Floats:
    """The frames as the model's density sees them: with their speakers' transforms, if it adapts."""
    if model.adaptation is None:
        return block.feats
    projection = model.adaptation.projection
    transforms = block.notes.transforms
    known = block.cache.adapted
    if known is None or known.projection is not projection or known.transforms is not transforms:
        feats = projection.apply(block.feats, block.offsets)
        if transforms is not None:
            for rows, transform in zip(block.speaker_rows(), transforms, strict=True):
                feats[rows] = feats[rows] @ transform[:, :-1].T + transform[:, -1]
        known = block.cache.adapted = AdaptedFeats(projection, transforms, feats)
    return known.feats


def accumulate(block: Block, model: AcousticModel, lexicon: Lexicon | None) -> dict[str, Any]:
    """The statistics of a block, which is first aligned again if a lexicon is given."""
    feats, score = model_feats(block, model), 0.0
    if lexicon:
        score = model.lm_weight * sum(path.score for path in realign(block, model, lexicon, feats) if path)
    return {
        "density": _trainable(model).accumulate(feats, frame_units(block, model.units)),
        "moves": count_moves(*visits_and_units(block, model.units), model.units.size),
        "score": score,
        "lost": alignments_of(block).count(None),
    }


def count_moves(visits: Ints, units: Ints, size: int) -> Floats:
    """How often each unit stayed, went to the next state, and skipped one."""
    skipped = np.append(visits[1:, POSITION], 0)[: len(visits)] == visits[:, POSITION] + 2
    moves = np.zeros((size, 3))
    moves[:, STAY] = np.bincount(units, np.maximum(visits[:, FRAMES] - 1, 0), size)
    moves[:, NEXT], moves[:, SKIP] = np.bincount(units, ~skipped, size), np.bincount(units, skipped, size)
    return moves


def estimate_transitions(moves: Floats) -> Floats:
    smoothed = moves + _PRIOR_MOVES
    return np.log(smoothed / smoothed.sum(axis=1, keepdims=True)).astype(np.float32)


def gaussians_for(frames: int) -> int:
    """A default size: 3,000 Gaussians for 40 minutes, and fewer for each further minute."""
    return round(3000 * (frames / 240_000) ** 0.75)


def train(
    corpus: Corpus,
    model: AcousticModel,
    lexicon: Lexicon,
    iterations: int,
    gaussians: int,
    realigns: Container[int],
) -> tuple[AcousticModel, Curve]:
    """The trained model, and the log likelihood of a frame at each iteration that aligned."""
    trainer = Trainer(corpus, lexicon, iterations, gaussians, realigns)
    for iteration in range(1, iterations + 1):
        model = trainer.improved(model, iteration)
    return model, trainer.curve


@dataclass
class Trainer:
    """Viterbi training, an iteration at a time. Mixtures grow geometrically through the first two thirds."""

    corpus: Corpus
    lexicon: Lexicon
    iterations: int
    gaussians: int  # at the end
    realigns: Container[int]  # the iterations that align the speech again
    curve: Curve = field(default_factory=list)

    def improved(self, model: AcousticModel, iteration: int) -> AcousticModel:
        """Iterations count from 1."""
        aligns = iteration in self.realigns
        stats = self.corpus.sum(accumulate, model, self.lexicon if aligns else None)
        density = _trainable(model).updated(stats["density"])
        last_growth = max(1, 2 * self.iterations // 3)
        if isinstance(density, Mixtures) and iteration <= min(last_growth, self.iterations - 1):
            now = len(density.weights)
            growth = (self.gaussians / now) ** (1 / (last_growth - iteration + 1))
            density = density.grown(now * growth, stats["density"])
        if aligns:
            likelihood = round(float(stats["score"] / max(stats["moves"].sum(), 1)), 3)
            self.curve.append((iteration, likelihood))
            log.info(
                "iteration %d of %d: log likelihood %.3f a frame", iteration, self.iterations, likelihood
            )
        if iteration == self.iterations:
            self.corpus.check_losses(stats["lost"], "could not be aligned")
        return replace(model, density=density, transitions=estimate_transitions(stats["moves"]))


def _trainable(model: AcousticModel) -> TrainableDensity:
    assert isinstance(model.density, TrainableDensity)
    return model.density
