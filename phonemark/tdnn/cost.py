"""How long training will take, from the arithmetic that it needs and the speed of this machine."""

import time
from dataclasses import replace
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
_ENCODED = FrontEnd(type="encoder", encoder="any", frame_shift=20.0, delta_order=0)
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


def planned_front_end(is_encoded: bool, is_radio: bool) -> FrontEnd:
    """As much of what the recipes will choose as bears on the cost."""
    return _ENCODED if is_encoded else replace(_FILTER_BANKS, compression=0.1 * is_radio)


def planned_networks(hours: float, effort: str, start: AcousticModel | None, front_end: FrontEnd) -> Planned:
    """What the recipes will train on so much speech: new networks on `front_end`, or those of `start`."""
    if start and start.front_end:
        front_end, members = start.front_end, members_of(start.density)
    else:
        columns = _ENCODED_COLUMNS if front_end.encoder else front_end.stack_frames * front_end.num_mel_bins
        shape = ShapeOptions(effort).fitted(hours, bool(front_end.encoder))
        members = shape.members * [random_network(front_end, columns, shape.leaves, shape)]
    options = TdnnOptions(effort).fitted(hours, features=front_end)
    return Planned(members, options, front_end.frame_shift_seconds)


def training_seconds(planned: Planned, hours: float) -> float:
    """The CPU time."""
    frames = planned.options.epochs * hours * 3600 / planned.frame_shift_seconds
    return frames * sum(map(products_a_frame, planned.members)) / (EFFICIENCY * matrix_product_rate())
