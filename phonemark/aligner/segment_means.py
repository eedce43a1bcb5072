"""A mean for each segment, so that a boundary lies between the two sounds as they were said this time."""

import numpy as np

from phonemark.aligner.gaussians import PartGaussians
from phonemark.aligner.units import SILENCE_UNIT, PhoneParts
from phonemark.arrays import Floats
from phonemark.search.segmentation import Segmentation

_TRANSITION = 0.3  # of a segment at each end; the rest is its core
_PRIOR = 10.0  # frames of core that take the mean halfway from the unit's
_SILENCE_IN_CATCH = 0.25
_SILENCE_IN_FADE = 0.8


def segment_means(parts: PhoneParts, density: PartGaussians, feats: Floats, cut: Segmentation) -> Floats:
    """Segments × dim: the unit's mean, with its cepstra drawn toward those of the segment's core.

    A catch sounds like a weaker form of the vowel after it, and a fade like a trace of the sound before it.
    """
    means = density.means[cut.units]
    for joint, side, silence in (parts.catch, 1, _SILENCE_IN_CATCH), (parts.fade, -1, _SILENCE_IN_FADE):
        found = np.flatnonzero(cut.units == joint)
        means[found] = silence * density.means[SILENCE_UNIT] + (1 - silence) * means[found + side]
    if parts.version > 1 and density.options.adapt_segments:
        cepstra = density.boundaries.cepstra
        frames = cut.frames
        margins = (_TRANSITION * np.diff(frames)).astype(np.int64)
        first = frames[:-1] + margins
        end = frames[1:] - margins
        totals = np.zeros((len(feats) + 1, cepstra))
        np.cumsum(feats[:, :cepstra], axis=0, dtype=np.float64, out=totals[1:])
        weighted = totals[end] - totals[first] + _PRIOR * means[:, :cepstra]
        means[:, :cepstra] = weighted / (end - first + _PRIOR)[:, None]
    return means
