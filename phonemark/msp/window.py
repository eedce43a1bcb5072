"""The likelihood that a unit's stable point lies at a frame, judged from a window of lags."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.io.modelfile import stored
from phonemark.msp.continuous import LagMixtures
from phonemark.msp.discrete import LagCodes

_SCORES_AT_ONCE = 200_000  # few enough to stay in the processor's cache


@stored("point-window")
@dataclass
class Window:
    """L(t, Y) = 1/K Σ_k log p_k(Y | x_{t+k}) over K lags: MSP equation (4), SPC equation (3).

    Past either end of an utterance its first or last frame is repeated.
    """

    lags: Ints  # in frames, ascending
    distributions: LagMixtures | LagCodes
    log_priors: Floats
    learns_priors: bool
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

    def at(self, feats: Floats, windows: Ints, units: Ints) -> Floats:
        """L for one unit at each of some places; `windows` has a place's frame at each lag."""
        observed, total = self.distributions.observe(feats), np.zeros(len(units))
        step = max(256, _SCORES_AT_ONCE // len(self.log_priors))
        for lag in range(len(self.lags)):
            for rows in (slice(start, start + step) for start in range(0, len(units), step)):
                log_posteriors = self.log_posteriors(lag, observed[windows[rows, lag]])
                total[rows] += log_posteriors[np.arange(len(log_posteriors)), units[rows]]
        return total / len(self.lags)

    def log_posteriors(self, lag: int, observed: Any) -> Floats:
        """log p_k(Y | x) = log p_k(x | Y) p(Y) − log Σ_y p_k(x | y) p(y): equation (1) of both papers."""
        joint = self.distributions.log_likelihoods(lag, observed, np.arange(len(self.log_priors)))
        joint += self.log_priors
        joint -= joint.max(axis=1, keepdims=True)
        joint -= np.log(np.exp(np.maximum(joint, -30.0)).sum(axis=1, keepdims=True))  # denormals are slow
        return joint

    def average(self, by_lag: list[Floats]) -> Floats:
        """1/K Σ_k s_k(t + k), from a matrix s_k for each lag."""
        times = np.arange(len(by_lag[0]))
        total = np.zeros(by_lag[0].shape, np.float32)
        for lag, scores in zip(self.lags, by_lag, strict=True):
            total += scores.take(times + lag, axis=0, mode="clip")
        total /= len(self.lags)
        return total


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
        distributions: Any = self.window.distributions
        observed = distributions.observe(feats)
        by_lag = [distributions.log_likelihoods(lag, observed, units) for lag in range(len(self.window.lags))]
        return self.window.average(by_lag) + self.window.log_priors[units]
