"""The continuous distributions of both papers: a mixture of diagonal Gaussians for each unit and lag."""

from dataclasses import dataclass, replace

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.mixtures import MIN_FRAMES_PER_GAUSSIAN, Mixtures
from phonemark.io.modelfile import stored


@stored("lag-mixtures")
@dataclass
class LagMixtures:
    dim: int
    gaussians: int  # wanted for each unit and lag; 0 fits them to the data
    mixtures: list[Mixtures]  # for each lag

    def observe(self, feats: Floats) -> Floats:
        return feats

    def log_likelihoods(self, lag: int, frames: Floats, units: Ints) -> Floats:
        return self.mixtures[lag].scores(frames, units)

    def accumulate(self, lag: int, frames: Floats, units: Ints) -> Floats:
        return self.mixtures[lag].accumulate(frames, units)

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
