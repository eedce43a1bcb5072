"""How long training will take, from the arithmetic that it needs and the speed of this machine."""

import time
from typing import NamedTuple

import numpy as np

from phonemark.features.frontend import FrontEnd
from phonemark.search.model import AcousticModel
from phonemark.tdnn.ensemble import members_of
from phonemark.tdnn.initial import random_network
from phonemark.tdnn.layers import SpectrumConvolution
from phonemark.tdnn.network import Tdnn
from phonemark.tdnn.options import ShapeOptions, TdnnOptions

EFFICIENCY = 0.5  # the share of the machine's rate at which training does its products
_SIDE = 512
_FILTER_BANKS = FrontEnd(type="fbank", num_mel_bins=40, delta_order=0, stack_frames=3)
_ENCODED = FrontEnd(frame_shift=20.0, delta_order=0)
_ENCODED_COLUMNS = 1024


class Planned(NamedTuple):
    members: list[Tdnn]
    options: TdnnOptions
    frame_shift_seconds: float


def products_a_frame(network: Tdnn) -> int:
    """The floating-point operations of training's matrix products: one forward and two back for each."""
    weights = network.first.matrix.size + 2 * network.output.matrix.size  # training doubles the outputs
    if isinstance(network.first, SpectrumConvolution):
        weights += network.first.products
    weights += sum(block.widening.size + block.narrowing.size for block in network.blocks)
    return 6 * weights


def matrix_product_rate() -> float:
    """Floating-point operations a second on one core: the best of a few large products."""
    square = np.ones((_SIDE, _SIDE), np.float32)
    seconds = []
    for _ in range(10):
        started = time.perf_counter()
        np.matmul(square, square)
        seconds.append(time.perf_counter() - started)
    return 2 * _SIDE**3 / min(seconds)


def planned_networks(hours: float, effort: str, start: AcousticModel | None, is_encoded: bool) -> Planned:
    """What the recipes will train on so much speech: new networks, or those of `start`."""
    if start and start.front_end:
        options = TdnnOptions(effort).fitted(hours, is_encoded=bool(start.front_end.encoder))
        return Planned(members_of(start.density), options, start.front_end.frame_shift_seconds)
    front_end, columns = (_ENCODED, _ENCODED_COLUMNS) if is_encoded else (_FILTER_BANKS, 3 * 40)
    shape = ShapeOptions(effort).fitted(hours, is_encoded)
    members = shape.members * [random_network(front_end, columns, shape.leaves, shape)]
    options = TdnnOptions(effort).fitted(hours, is_encoded=is_encoded)
    return Planned(members, options, front_end.frame_shift_seconds)


def training_seconds(planned: Planned, hours: float) -> float:
    """The CPU time."""
    frames = planned.options.epochs * hours * 3600 / planned.frame_shift_seconds
    return frames * sum(map(products_a_frame, planned.members)) / (EFFICIENCY * matrix_product_rate())
