"""How long training will take, from the arithmetic that it needs and the speed of this machine."""

import time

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


def training_seconds(hours: float, effort: str, start: AcousticModel | None = None) -> float:
    """The CPU time for so much speech, with the recipes' filter banks or with the network of `start`."""
    front_end = start.front_end if start and start.front_end else _FILTER_BANKS
    shape = ShapeOptions(effort).fitted(hours)
    members = shape.members * [random_network(front_end, 3 * 40, shape.leaves, shape)]
    if start:
        members = members_of(start.density)
    frames = TdnnOptions(effort).fitted(hours).epochs * hours * 3600 / front_end.frame_shift_seconds
    return frames * sum(map(products_a_frame, members)) / (EFFICIENCY * matrix_product_rate())
