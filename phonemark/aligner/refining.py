"""Moving each boundary to its expected place, given the sounds, their durations and the changes between.

With b_n the frame at which segment n starts,
log p(b) = Σ_n [κ Σ_{b_n ≤ t < b_{n+1}} log p(x_t | n) + log p(b_{n+1} − b_n) + λ s(b_n)] + a constant.
Here κ is the acoustic scale, s the score of the spectral change and λ its weight.
The mean of each b_n is nearer the truth than the single best path is.
"""

from dataclasses import replace

import numpy as np

from phonemark.aligner.chain import IMPOSSIBLE, segment_posteriors
from phonemark.aligner.gaussians import PartGaussians
from phonemark.aligner.segment_means import segment_means
from phonemark.aligner.units import PhoneParts
from phonemark.arrays import Array, Floats, Ints
from phonemark.search.segmentation import Segmentation

REACH = 24  # frames that a boundary may move at once
_MOVES = np.arange(-REACH, REACH + 1)
_STRETCHES = np.arange(-2 * REACH, 2 * REACH + 1)


def refine(
    parts: PhoneParts,
    density: PartGaussians,
    feats: Floats,
    cut: Segmentation,
    pinned: Array | None = None,
) -> Segmentation:
    """`cut` begins and ends with a silence, perhaps of no frames. Inner edges marked `pinned` stay.

    A joint is left out of the result unless it is more likely there than not.
    """
    options = density.options
    boundaries = density.boundaries
    is_joint = cut.units >= parts.gap
    joints = np.flatnonzero(is_joint)
    anchors = cut.frames
    anchors[joints] = anchors[joints + 1] = (anchors[joints] + anchors[joints + 1]) // 2
    allowed = _allowed(anchors, pinned)

    means = segment_means(parts, density, feats, cut)
    to_start, to_end = density.running_scores(feats, means, cut.units, anchors, REACH)
    starts = np.where(allowed[:-1], -options.acoustic_scale * to_start, IMPOSSIBLE)
    ends = options.acoustic_scale * to_end
    ends[-1, ~allowed[-1]] = IMPOSSIBLE

    # The change at each inner edge, and then where the neighbours of each joint would meet without it.
    lefts = np.append(np.arange(len(cut.units) - 1), joints - 1)
    rights = np.append(np.arange(1, len(cut.units)), joints + 1)
    manners = parts.manners[cut.units]
    changes = boundaries.change_scores(feats, manners[lefts], manners[rights], anchors[rights], REACH)
    changes *= options.change_weight
    inner = len(cut.units) - 1
    starts[1:] += changes[:inner]
    bypasses = np.zeros(starts.shape)
    bypasses[joints] = changes[inner:] - changes[joints]

    durations = boundaries.duration_scores(parts, cut.units, np.diff(anchors)[:, None] + _STRETCHES)
    at_start, at_end = segment_posteriors(starts, ends, durations, bypasses, is_joint)
    kept = at_start.sum(axis=1) > 0.5
    first_frames = anchors[:-1] + at_start @ _MOVES
    end_frames = anchors[1:] + at_end @ _MOVES
    first_frames[joints] = end_frames[joints - 1]
    end_frames[joints] = first_frames[joints + 1]
    edges = _in_order((end_frames[kept][:-1] + first_frames[kept][1:]) / 2, len(feats))
    edges = np.concatenate([[0], edges, anchors[-1:]])
    return replace(cut, units=cut.units[kept], edges=edges, places=cut.places[kept])


def _allowed(anchors: Ints, pinned: Array | None) -> Array:
    """Edges × moves. The two outer edges stay, like the pinned ones."""
    candidates = anchors[:, None] + _MOVES
    allowed = (candidates >= 0) & (candidates <= anchors[-1])
    allowed[[0, -1]] = _MOVES == 0
    if pinned is not None:
        allowed[1:-1][pinned] = _MOVES == 0
    return allowed


def _in_order(edges: Floats, frames: int) -> Floats:
    """The edges at least a frame apart. They are so already, unless the transcript cannot fit."""
    steps = np.arange(len(edges))
    return np.clip(np.maximum.accumulate(edges - steps), 0, frames - steps[-1]) + steps
