"""From a word's posterior to the probability that it is right.

Posteriors are too sure, as a lattice lacks most wrong words and frames are not independent.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from phonemark.arrays import Array, Floats
from phonemark.io.modelfile import stored
from phonemark.lattice.risk import TimedWords

_SUREST = 0.999  # a posterior beyond this says more about the beam than about the word
_USUAL_FRAMES = 30
_PRIOR_PRECISION = np.array([0.1, 4.0, 16.0, 4.0])  # how firmly little data leaves the defaults alone
_NEWTON_STEPS = 50


@stored("calibration")
@dataclass(frozen=True)
class Calibration:
    """A logistic regression: each field weighs one sign of a word's being right."""

    bias: float = 0.0
    posterior: float = 0.5  # the log odds of its posterior
    neighbours: float = 0.0  # the mean of those of the words before and after it
    duration: float = 0.0  # the log of its length

    def confidences(self, words: TimedWords) -> Floats:
        return _logistic(_signs(words) @ astuple(self))

    @classmethod
    def fit(cls, sentences: Sequence[TimedWords], is_right: Array) -> "Calibration":
        """The weights of greatest posterior density. `is_right` has an entry for each word of them all.

        As in Platt (1999), the targets stop short of 0 and 1 by what so many words cannot rule out.
        """
        signs = np.vstack([np.zeros((0, len(_PRIOR_PRECISION))), *map(_signs, sentences)])
        right = np.count_nonzero(is_right)
        targets = np.where(is_right, (right + 1) / (right + 2), 1 / (len(is_right) - right + 2))
        prior = np.array(astuple(cls()))

        def cost(weights: Floats) -> float:
            odds = signs @ weights
            return (
                np.sum(np.logaddexp(0, odds) - targets * odds) + _PRIOR_PRECISION @ (weights - prior) ** 2 / 2
            )

        weights = prior
        for _ in range(_NEWTON_STEPS):
            fitted = _logistic(signs @ weights)
            gradient = signs.T @ (fitted - targets) + _PRIOR_PRECISION * (weights - prior)
            hessian = (signs.T * fitted * (1 - fitted)) @ signs + np.diag(_PRIOR_PRECISION)
            step = np.linalg.solve(hessian, gradient)
            if np.abs(step).max() < 1e-6:
                break
            while cost(weights - step) > cost(weights):
                step /= 2
            weights = weights - step
        return cls(*weights.round(4).tolist())


def _signs(words: TimedWords) -> Floats:
    """Words × the fields of `Calibration`."""
    posterior = np.clip(words.posterior, 1 - _SUREST, _SUREST)
    odds = np.log(posterior / (1 - posterior))
    beside = np.concatenate([odds[:1], odds, odds[-1:]])  # at an end, a word is its own neighbour
    duration = np.log(np.maximum(words.end - words.start, 1) / _USUAL_FRAMES)
    return np.column_stack([np.ones(len(odds)), odds, (beside[:-2] + beside[2:]) / 2, duration])


def _logistic(odds: Floats) -> Floats:
    return np.exp(-np.logaddexp(0, -odds))
