"""Normalising a recording that is too short to show its speaker's mean and variance."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Floats
from phonemark.features.normalize import mean_and_deviation
from phonemark.io.modelfile import stored

_PRIOR_SECONDS = 1.0  # of audio, at which its own moments count for half
_LOUD_PERCENTILE = 90


@stored("speaker-prior")
@dataclass
class SpeakerPrior:
    """The moments of an average training speaker. Column 0 is counted down from the loud frames."""

    mean: Floats
    variance: Floats

    @classmethod
    def of(cls, speakers: Iterable[list[Floats]]) -> "SpeakerPrior":
        """From the computed features of some speakers' utterances."""
        means, variances = [], []
        for matrices in speakers:
            mean, deviation = mean_and_deviation(matrices)
            means.append(mean - _level(matrices))
            variances.append(np.square(deviation))
        return cls(np.mean(means, axis=0), np.mean(variances, axis=0))

    def moments(self, matrices: list[Floats], shift: float) -> tuple[Floats, Floats]:
        """One speaker's mean and deviation, drawn toward the prior's by how little there is to go on."""
        mean, deviation = mean_and_deviation(matrices)
        seconds = shift * sum(map(len, matrices))
        doubt = _PRIOR_SECONDS / (_PRIOR_SECONDS + seconds)
        variance = np.square(deviation) + doubt * (self.variance - np.square(deviation))
        return mean + doubt * (self.mean + _level(matrices) - mean), np.sqrt(variance)


def _level(matrices: list[Floats]) -> Floats:
    """The recording's gain, which no prior can know: it moves column 0 alone."""
    level = np.zeros(matrices[0].shape[1])
    level[0] = np.mean([np.percentile(matrix[:, 0], _LOUD_PERCENTILE) for matrix in matrices])
    return level
