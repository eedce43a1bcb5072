"""Moving each boundary to its expected place, given the sounds, their durations and the changes between.

With b_n the frame at which segment n starts, p(b) ∝ Π_n exp(φ_n(b_n)) p(b_{n+1} − b_n), where
φ_n(b) = κ Σ_{t<b} (log p(x_t | u_{n−1}) − log p(x_t | u_n)) + λ w · c(b).
Here u_n is the segment's unit, κ the acoustic scale, c the spectral change and λ its weight.
The mean of each b_n is nearer the truth than the single best path is.
"""

from dataclasses import replace

import numpy as np

from phonemark.aligner.boundaries import spectral_change
from phonemark.aligner.gaussians import PartGaussians
from phonemark.aligner.units import PhoneParts
from phonemark.arrays import Array, Floats, Ints
from phonemark.kernel import kernel
from phonemark.search.segmentation import Segmentation

REACH = 24  # frames that a boundary may move at once
_BOUNDARIES_AT_ONCE = 1000
_FLOOR = 1e-150  # of a probability, so that a hopeless transcript still has a posterior


def refine(
    parts: PhoneParts,
    density: PartGaussians,
    feats: Floats,
    cut: Segmentation,
    pinned: Array | None = None,
) -> Segmentation:
    """`cut` begins and ends with a silence, perhaps of no frames. Inner edges marked `pinned` stay."""
    moves = np.arange(-REACH, REACH + 1)
    edges = cut.frames
    options = density.options
    candidates = edges[1:-1, None] + moves  # boundaries × moves
    change = options.change_weight * spectral_change(feats)
    scores = np.empty(candidates.shape)
    for start in range(0, len(candidates), _BOUNDARIES_AT_ONCE):
        rows = slice(start, start + _BOUNDARIES_AT_ONCE)
        left = cut.units[:-1][rows]
        right = cut.units[1:][rows]
        scores[rows] = options.acoustic_scale * _split_scores(density, feats, candidates[rows], left, right)
        weights = density.boundaries.weights[parts.manners[left], parts.manners[right]]
        scores[rows] += (change.take(candidates[rows], axis=0, mode="clip") @ weights[:, :, None])[:, :, 0]
    allowed = (candidates >= 0) & (candidates <= len(feats))
    if pinned is not None:
        allowed[pinned] &= moves == 0
    scores = np.maximum(scores - scores.max(axis=1, keepdims=True), -100.0)
    lengths = np.diff(edges)[:, None] + np.arange(-2 * REACH, 2 * REACH + 1)
    durations = np.exp(density.boundaries.duration_scores(parts, cut.units, lengths))
    posteriors = boundary_posteriors(np.exp(scores) * allowed, durations[1:-1])
    inner = _in_order(edges[1:-1] + posteriors @ moves, len(feats))
    return replace(cut, edges=np.concatenate([[0], inner, edges[-1:]]))


def _in_order(edges: Floats, frames: int) -> Floats:
    """The edges at least a frame apart. They are so already, unless probabilities fell to `_FLOOR`."""
    steps = np.arange(len(edges))
    return np.clip(np.maximum.accumulate(edges - steps), 0, frames - steps[-1]) + steps


def _split_scores(density: PartGaussians, feats: Floats, candidates: Ints, left: Ints, right: Ints) -> Floats:
    """What the frames before each candidate gain by belonging to the left unit and not the right."""
    windows = feats.take(candidates - 1, axis=0, mode="clip")
    return np.cumsum(density.window_scores(windows, left) - density.window_scores(windows, right), axis=1)


@kernel(fastmath=True)
def boundary_posteriors(weights: Floats, durations: Floats) -> Floats:
    """The forward-backward algorithm on a chain of boundaries, each with K candidates.

    `weights`, exp(φ), and the result are boundaries × K.
    `durations[n, K − 1 + j − i]` weighs boundary n at candidate i together with n + 1 at j.
    """
    count, width = weights.shape
    forward = weights.copy()
    backward = np.ones_like(weights)
    for n in range(1, count):
        arriving = np.full(width, _FLOOR)
        for i in range(width):
            onward = durations[n - 1, width - 1 - i :]
            for j in range(width):
                arriving[j] += forward[n - 1, i] * onward[j]
        forward[n] *= arriving
        forward[n] /= forward[n].sum()
    for n in range(count - 2, -1, -1):
        ahead = weights[n + 1] * backward[n + 1]
        ahead /= ahead.sum()
        for i in range(width):
            onward = durations[n, width - 1 - i :]
            total = _FLOOR
            for j in range(width):
                total += ahead[j] * onward[j]
            backward[n, i] = total
    posteriors = forward * backward
    return posteriors / posteriors.sum(axis=1).reshape(-1, 1)
