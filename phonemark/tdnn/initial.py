"""A model to start training from: its demiphones, and a network that is random or borrowed."""

from dataclasses import replace

import numpy as np

from phonemark.demiphone.contexts import ContextStatistics, context_statistics
from phonemark.demiphone.options import UnitOptions
from phonemark.demiphone.tree import TreeUnits, grow_trees
from phonemark.errors import InputError
from phonemark.features.frontend import FrontEnd
from phonemark.search.model import AcousticModel, Units
from phonemark.tdnn.ensemble import Networks, members_of, together
from phonemark.tdnn.examples import plain_bands
from phonemark.tdnn.layers import Output, Projection, ResidualBlock, SpectrumConvolution
from phonemark.tdnn.network import Tdnn
from phonemark.tdnn.options import ShapeOptions
from phonemark.training.corpus import Corpus

_LOOK_AHEAD_SECONDS = 0.36
_LEAST_BANDS = 8


def grow_halves(aligned: Corpus, like: Units, leaves: int) -> TreeUnits:
    """Demiphones of one state each, from alignments in which each has two. `like` has their phones."""
    stats = context_statistics(aligned, len(like.phones))
    sums = stats.sums.reshape(len(stats.sums), 2, 2, -1).sum(axis=2)
    options = UnitOptions("halves", word_edges=like.sees_word_boundaries)
    return grow_trees(like.phones, ContextStatistics(stats.triphones, stats.counts, sums), leaves, options)


def random_network(front_end: FrontEnd, dim: int, units: int, shape: ShapeOptions) -> Tdnn:
    """The look-ahead is shared out among the blocks. `shape` must be fitted already."""
    random = np.random.default_rng(shape.seed)
    first: Projection | SpectrumConvolution = Projection.untrained(dim, shape.width, random)
    if (bands := plain_bands(front_end)) >= _LEAST_BANDS:
        first = SpectrumConvolution.untrained(front_end.stack_frames, bands, dim, shape.width, random)
    look_ahead = int(_LOOK_AHEAD_SECONDS / front_end.frame_shift_seconds + 1e-6)
    futures = np.diff(np.ceil(np.linspace(0, look_ahead, shape.blocks + 1))).astype(int).tolist()
    blocks = [
        ResidualBlock.untrained(shape.width, 3 * shape.width // 2, shape.past, future, random)
        for future in futures
    ]
    return Tdnn(dim, first, blocks, Output.untrained(shape.width, units, random))


def initial_model(
    units: Units, front_end: FrontEnd, dim: int, shape: ShapeOptions, start: AcousticModel | None = None
) -> AcousticModel:
    """With a `start`, all that its network has learned of speech lies under an untrained last layer.

    MMI learns what transitions would say, and its scores weigh as much as a grammar's.
    """
    if start is None:
        shapes = [replace(shape, seed=shape.seed + n) for n in range(shape.members)]
        members = [random_network(front_end, dim, units.size, own) for own in shapes]
    else:
        seeded = enumerate(members_of(start.density), shape.seed)
        members = [_with_new_output(old, units.size, seed) for seed, old in seeded]
    transitions = np.zeros((units.size, 3), np.float32)
    return AcousticModel(units, together(members), transitions, front_end, lm_weight=1.0)


def _with_new_output(network: Tdnn, units: int, seed: int) -> Tdnn:
    width = len(network.output.matrix)
    return replace(network, output=Output.untrained(width, units, np.random.default_rng(seed)))


def checked_tdnn(model: object, name: str) -> AcousticModel:
    if not (isinstance(model, AcousticModel) and isinstance(model.density, Networks)):
        raise InputError(f"{name}: is not a model of the system tdnn")
    return model
