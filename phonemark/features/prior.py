"""Normalising a recording that is too short to show its speaker's mean and variance."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Floats
from phonemark.features.normalize import Moments, mean_and_deviation
from phonemark.features.pitch import PITCH_COLUMNS
from phonemark.io.modelfile import stored

_PRIOR_SECONDS = 1.0  # of audio, at which its own moments count for half
_LOUD_PERCENTILE = 90


@stored("speaker-prior")
@dataclass
class SpeakerPrior:
    """The moments of an average training speaker, with a value for each column.

    No prior can know a recording's gain, so the mean is counted down from the level of the loud frames.
    The gain moves column 0 alone of a cepstrum, but every band of a log filter bank, and never pitch.
    """

    mean: Floats
    variance: Floats
    is_filter_bank: bool = False
    has_pitch: bool = False

    @classmethod
    def of(
        cls, speakers: Iterable[list[Floats]], is_filter_bank: bool = False, has_pitch: bool = False
    ) -> "SpeakerPrior":
        """From some speakers' utterances, each as frames × columns before normalising."""
        means = []
        variances = []
        for matrices in speakers:
            mean, deviation = mean_and_deviation(matrices)
            means.append(mean - _level(matrices, is_filter_bank, has_pitch))
            variances.append(np.square(deviation))
        return cls(np.mean(means, axis=0), np.mean(variances, axis=0), is_filter_bank, has_pitch)

    def moments(self, matrices: list[Floats], shift: float) -> Moments:
        """One speaker's moments, drawn toward the prior's by how few seconds there are to go on."""
        own = mean_and_deviation(matrices)
        own_variance = np.square(own.deviation)
        prior_mean = self.mean + _level(matrices, self.is_filter_bank, self.has_pitch)
        seconds = shift * sum(map(len, matrices))
        prior_weight = _PRIOR_SECONDS / (_PRIOR_SECONDS + seconds)
        mean = own.mean + prior_weight * (prior_mean - own.mean)
        variance = own_variance + prior_weight * (self.variance - own_variance)
        return Moments(mean, np.sqrt(variance))


def _level(matrices: list[Floats], is_filter_bank: bool, has_pitch: bool) -> Floats:
    """The level of the loud frames in the columns that the gain moves, and 0 in the others."""
    spectral_columns = matrices[0].shape[1] - PITCH_COLUMNS * has_pitch
    moved = slice(spectral_columns if is_filter_bank else 1)
    loud = [np.percentile(matrix[:, moved].mean(axis=1), _LOUD_PERCENTILE) for matrix in matrices]
    level = np.zeros(matrices[0].shape[1])
    level[moved] = np.mean(loud)
    return level
