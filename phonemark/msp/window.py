"""The likelihood that a unit's stable point lies at a frame, judged from a window of lags."""

from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.io.modelfile import stored
from phonemark.msp.distributions import LagDistributions

_SCORES_AT_ONCE = 200_000  # few enough to stay in the processor's cache


@stored("point-window")
@dataclass
class Window:
    """L(t, Y) = 1/K Σ_k log p_k(Y | x_{t+k}) over K lags: MSP equation (4), SPC equation (3).

    Past either end of an utterance its first or last frame is repeated.
    """

    lags: Ints  # in frames, ascending
    distributions: LagDistributions
    log_priors: Floats  # log p(Y) for each unit
    learns_priors: bool  # otherwise they stay equal
    spread: float  # the share of a point's stretch that trains its unit

    @property
    def dim(self) -> int:
        return self.distributions.dim

    @property
    def margin(self) -> int:
        return int(self.lags[-1])

    def scores(self, feats: Floats, units: Ints) -> Floats:
        """L(t, Y), frames × units."""
        observed = self.distributions.observe(feats)
        return self.average([self.log_posteriors(lag, observed)[:, units] for lag in range(len(self.lags))])

    def at(self, feats: Floats, windows: Ints, units: Ints, marginal: "Window | None" = None) -> Floats:
        """L at some places, each for its own unit. `windows` is places × lags, and holds rows of `feats`.

        p_k(x), the denominator of equation (1), is a sum over all units. A `marginal` with the same lags
        and fewer units estimates it at less cost.
        """
        observed = self.distributions.observe(feats)
        total = np.zeros(len(units))
        step = max(256, _SCORES_AT_ONCE // len((marginal or self).log_priors))
        for lag in range(len(self.lags)):
            for start in range(0, len(units), step):
                places = slice(start, start + step)
                frames = observed[windows[places, lag]]
                own = units[places]
                if marginal:
                    joint = self.distributions.own_log_likelihoods(lag, frames, own) + self.log_priors[own]
                    total[places] += joint - marginal.log_marginals(lag, frames)
                else:
                    total[places] += self.log_posteriors(lag, frames)[np.arange(len(own)), own]
        return total / len(self.lags)

    def log_posteriors(self, lag: int, observed: Array) -> Floats:
        """log p_k(Y | x) = log p_k(x | Y) p(Y) − log p_k(x), frames × units: equation (1) of both papers."""
        joint = self._log_joint(lag, observed)
        joint -= joint.max(axis=1, keepdims=True)
        joint -= _log_sum_exp(joint)
        return joint

    def log_marginals(self, lag: int, observed: Array) -> Floats:
        """log p_k(x) = log Σ_y p_k(x | y) p(y) for each frame."""
        joint = self._log_joint(lag, observed)
        best = joint.max(axis=1, keepdims=True)
        return (best + _log_sum_exp(joint - best)).ravel()

    def average(self, by_lag: list[Floats]) -> Floats:
        """1/K Σ_k s_k(t + k), from a matrix s_k of frames × units for each lag."""
        times = np.arange(len(by_lag[0]))
        total = np.zeros(by_lag[0].shape, np.float32)
        for lag, scores in zip(self.lags, by_lag, strict=True):
            total += scores.take(times + lag, axis=0, mode="clip")
        total /= len(self.lags)
        return total

    def _log_joint(self, lag: int, observed: Array) -> Floats:
        joint = self.distributions.log_likelihoods(lag, observed, np.arange(len(self.log_priors)))
        joint += self.log_priors
        return joint


@dataclass
class Numerators:
    """A window without the denominator of equation (1), which is the same on every path.

    It aligns as the window does, and needs to score only the units of one transcript.
    """

    window: Window

    @property
    def dim(self) -> int:
        return self.window.dim

    @property
    def margin(self) -> int:
        return self.window.margin

    def scores(self, feats: Floats, units: Ints) -> Floats:
        distributions = self.window.distributions
        observed = distributions.observe(feats)
        by_lag = [distributions.log_likelihoods(lag, observed, units) for lag in range(len(self.window.lags))]
        return self.window.average(by_lag) + self.window.log_priors[units]


def _log_sum_exp(scores: Floats) -> Floats:
    """A column with log Σ exp of each row, whose greatest entry is 0."""
    return np.log(np.exp(np.maximum(scores, -30.0)).sum(axis=1, keepdims=True))  # denormals are slow
