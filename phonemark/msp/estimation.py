"""Step 2 of both papers' estimation: the distributions of the frames around the points."""

from dataclasses import replace
from typing import NamedTuple, TypedDict

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.errors import InputError
from phonemark.lang.rules import Constraints
from phonemark.msp.continuous import LagMixtures
from phonemark.msp.discrete import Codebook, LagCodes
from phonemark.msp.distributions import LagDistributions
from phonemark.msp.options import ShapeOptions
from phonemark.msp.points import Pooled, points_of
from phonemark.msp.units import PointUnits
from phonemark.msp.window import Window
from phonemark.search.model import AcousticModel
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus

_FRAMES_PER_CODE = 40
_LM_WEIGHT = 7.0


class Parts(NamedTuple):
    units: PointUnits
    window: Window


class Statistics(TypedDict):
    """What a pass adds up."""

    lags: dict[int, Array]  # the distributions' statistics at each lag
    points: Ints  # how many each unit has
    lost: int  # utterances without points


def parts_of(model: AcousticModel) -> Parts:
    """The model's units and density, which must be those of stable points."""
    if not (isinstance(model.units, PointUnits) and isinstance(model.density, Window)):
        raise InputError("the model is not one of stable points; start one with init-msp")
    return Parts(model.units, model.density)


def monophones(phones: list[str], constraints: Constraints, shape: ShapeOptions) -> PointUnits:
    """A unit for each point of each phone, whatever its neighbours."""
    if not (0 < shape.points_per_phone < 10 and shape.window >= 0 and shape.lag_step > 0):
        raise InputError("--points-per-phone must be 1 to 9, --window 0 or more and --lag-step 1 or more")
    if not (0 <= shape.spread <= 1 and shape.gaussians >= 0 and shape.codebook_size > 0):
        raise InputError("--spread must be 0 to 1, --gaussians 0 or more and --codebook-size 1 or more")
    return PointUnits.monophones(phones, shape.points_per_phone + np.isin(phones, constraints.two_points))


def first_model(corpus: Corpus, units: PointUnits, shape: ShapeOptions) -> AcousticModel:
    """A model of that shape, estimated at the corpus's points."""
    distributions: LagDistributions = LagMixtures(corpus.dim, shape.gaussians, [])
    if shape.density == "discrete":
        distributions = LagCodes(train_codebook(corpus, shape.codebook_size), np.zeros(0))
    lags = shape.lag_step * np.arange(-shape.window, shape.window + 1)
    window = Window(lags, distributions, np.zeros(0), shape.priors, shape.spread)
    # A size that is given is reached at once, so that later gains are those of the points alone.
    splits = (shape.gaussians - 1).bit_length() if shape.gaussians else 0
    return new_model(corpus, units, window, splits)


def new_model(corpus: Corpus, units: PointUnits, like: Window, splits: int) -> AcousticModel:
    """Distributions from nothing for these units, with mixtures split that many times."""
    distributions = like.distributions.reset(len(like.lags), units.size)
    window = replace(like, distributions=distributions, log_priors=np.zeros(units.size, np.float32))
    # Staying and moving on are free, as in the papers' decoder.
    model = AcousticModel(units, window, np.zeros((units.size, 3), np.float32), corpus.front_end)
    return estimate(corpus, replace(model, lm_weight=_LM_WEIGHT), splits)


def estimate(corpus: Corpus, model: AcousticModel, splits: int) -> AcousticModel:
    """Update the distributions. Mixtures that should grow split, with two more updates each time."""
    model, stats = _update(corpus, model)
    for _ in range(splits):
        window = parts_of(model).window
        if not isinstance(window.distributions, LagMixtures):
            break
        grown = window.distributions.grown(stats)
        if len(grown.mixtures[0].weights) == len(stats[0]):
            break
        model = replace(model, density=replace(window, distributions=grown))
        for _ in range(2):
            model, stats = _update(corpus, model)
    return model


def _update(corpus: Corpus, model: AcousticModel) -> tuple[AcousticModel, list[Array]]:
    """The model after one pass, and the statistics of each lag."""
    window = parts_of(model).window
    stats: Statistics = corpus.sum(accumulate, model)
    corpus.check_losses(stats["lost"], "have no points")
    by_lag = [stats["lags"][lag] for lag in range(len(window.lags))]
    priors = stats["points"] + 1.0 if window.learns_priors else np.ones(model.units.size)
    log_priors = np.log(priors / priors.sum()).astype(np.float32)
    window = replace(window, distributions=window.distributions.updated(by_lag), log_priors=log_priors)
    return replace(model, density=window), by_lag


def accumulate(block: Block, model: AcousticModel) -> Statistics:
    """The statistics of the frames at each lag from each of the block's points."""
    units, window = parts_of(model)
    pooled = Pooled.of(block)
    examples = pooled.widened(window.spread)
    labels = examples.units(units)
    observed = window.distributions.observe(block.feats)
    return Statistics(
        lags={
            lag: window.distributions.accumulate(lag, observed[rows], labels)
            for lag, rows in enumerate(examples.windows(window.lags).T)
        },
        points=np.bincount(pooled.units(units), minlength=units.size),
        lost=sum(points is None for points in points_of(block)),
    )


def train_codebook(corpus: Corpus, size: int) -> Codebook:
    """On frames at and near the points, so that long pauses do not take most of the codes."""
    count = sum(len(points) for block in corpus.blocks for points in points_of(block) if points is not None)
    frames = list(corpus.map(_frames_near_points, 1 + 3 * count // (_FRAMES_PER_CODE * size)))
    return Codebook.train(np.concatenate(frames), size)


def _frames_near_points(block: Block, step: int) -> Floats:
    return block.feats[Pooled.of(block).windows(np.array([-3, 0, 3]))[::step].ravel()]
