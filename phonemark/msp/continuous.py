"""The continuous distributions of both papers: a mixture of diagonal Gaussians for each unit and lag."""

from dataclasses import dataclass, replace

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.mixtures import MIN_FRAMES_PER_GAUSSIAN, Mixtures, powers
from phonemark.io.modelfile import stored
from phonemark.kernel import kernel


@stored("lag-mixtures")
@dataclass
class LagMixtures:
    """`LagDistributions` of the frames themselves. Statistics are Gaussians × (1 + 2 dim)."""

    dim: int
    gaussians: int  # wanted for each unit and lag; 0 fits them to the data
    mixtures: list[Mixtures]  # for each lag

    def observe(self, feats: Floats) -> Floats:
        return feats

    def log_likelihoods(self, lag: int, observed: Floats, units: Ints) -> Floats:
        return self.mixtures[lag].scores(observed, units)

    def own_log_likelihoods(self, lag: int, observed: Floats, units: Ints) -> Floats:
        mixtures = self.mixtures[lag]
        return _own_scores(mixtures.first, mixtures.coefficients, powers(observed), units.astype(np.int64))

    def accumulate(self, lag: int, observed: Floats, units: Ints) -> Floats:
        return self.mixtures[lag].accumulate(observed, units)

    def reset(self, lags: int, units: int) -> "LagMixtures":
        """One Gaussian each, the same for all."""
        shape = units, self.dim
        flat = Mixtures(np.arange(units + 1), np.ones(units), np.zeros(shape, "f"), np.ones(shape, "f"))
        return replace(self, mixtures=[flat] * lags)

    def updated(self, stats: list[Floats]) -> "LagMixtures":
        mixtures = [
            # from_moments gives a unit with no data the distribution of all the data
            Mixtures.from_moments(sums) if len(sums) == old.size else old.updated(sums)
            for old, sums in zip(self.mixtures, stats, strict=True)
        ]
        return replace(self, mixtures=mixtures)

    def grown(self, stats: list[Floats]) -> "LagMixtures":
        """Up to twice as many Gaussians, where a unit has the frames for them."""
        frames = self.mixtures[0].occupancy(stats[0]).round()
        # 3 Gaussians for a second of speech, 16 for a minute and 84 for an hour
        wanted = self.gaussians or np.rint(0.5 * frames**0.4)
        wanted = np.minimum(wanted, frames // MIN_FRAMES_PER_GAUSSIAN).astype(np.int64)
        return replace(self, mixtures=[mixtures.split(wanted) for mixtures in self.mixtures])


@kernel(fastmath=True)
def _own_scores(first: Ints, coefficients: Floats, frames: Floats, units: Ints) -> Floats:
    """log Σ_g exp(c_g · frame) over the Gaussians g of each frame's unit."""
    scores = np.empty(len(units), np.float32)
    for time, unit in enumerate(units):
        total = -1e30
        for gaussian in range(first[unit], first[unit + 1]):
            log_density = np.float32(0)
            for column in range(frames.shape[1]):
                log_density += coefficients[gaussian, column] * frames[time, column]
            total = max(total, log_density) + np.log1p(np.exp(-abs(total - log_density)))
        scores[time] = total
    return scores
