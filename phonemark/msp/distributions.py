"""What a window needs of p_k(x | Y), the distribution of the frame at lag k from a point of unit Y."""

from typing import Protocol

from phonemark.arrays import Array, Floats, Ints


class LagDistributions(Protocol):
    """`lag` is always an index into the window's lags. See `LagMixtures` and `LagCodes`."""

    @property
    def dim(self) -> int: ...

    def observe(self, feats: Floats) -> Array:
        """What the other methods take as `observed`: the frames themselves, or the code of each."""

    def log_likelihoods(self, lag: int, observed: Array, units: Ints) -> Floats:
        """log p_k(x | Y), frames × `units`."""

    def own_log_likelihoods(self, lag: int, observed: Array, units: Ints) -> Floats:
        """log p_k(x | Y) for each frame, where `units` gives each frame's own Y."""

    def accumulate(self, lag: int, observed: Array, units: Ints) -> Array:
        """Statistics that add, where `units` gives each frame's own Y."""

    def reset(self, lags: int, units: int) -> "LagDistributions":
        """Untrained distributions of the same kind for that many lags and units."""

    def updated(self, stats: list[Array]) -> "LagDistributions":
        """The estimate from the summed statistics of each lag."""
