"""How well word confidences tell right words from wrong ones, and whether they are probabilities."""

from collections.abc import Sequence

import numpy as np

from phonemark.arrays import Array, Floats
from phonemark.evaluate.errors import GAP, aligned_pairs

_SUREST = 1 - 1e-7  # or one wrong word of confidence 1 would cost infinitely much
_BINS = 10


def right_words(reference: Sequence[str], hypothesis: Sequence[str]) -> list[bool]:
    """For each word of the hypothesis."""
    return [said == found for said, found in aligned_pairs(reference, hypothesis) if found != GAP]


def normalized_cross_entropy(confidences: Floats, is_right: Array) -> float:
    """NIST's NCE: 1 is perfect, and 0 is as good as giving every word the share that is right.

    It is NaN if all words are right, or none.
    """
    if is_right.all() or not is_right.any():
        return np.nan

    def cross_entropy(probability: Floats) -> float:
        return -np.log(np.where(is_right, probability, 1 - probability)).sum()

    return 1 - cross_entropy(np.clip(confidences, 1 - _SUREST, _SUREST)) / cross_entropy(is_right.mean())


def calibration_error(confidences: Floats, is_right: Array) -> float:
    """The gap between confidence and the share that is right, in ten equal bins, as a mean over words."""
    bins = np.minimum(confidences * _BINS, _BINS - 1).astype(int)
    return np.abs(np.bincount(bins, confidences - is_right)).sum() / max(len(is_right), 1)
