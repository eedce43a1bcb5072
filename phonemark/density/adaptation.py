"""What a model needs in order to adapt to a speaker."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from phonemark.arrays import Ints
from phonemark.density.fmllr import Statistics, prior_statistics
from phonemark.density.lda import Projection
from phonemark.density.mixtures import Mixtures
from phonemark.io.modelfile import stored

_REGRESSION_CLASSES = 12
_SHORTLIST_GROUPS = 64


@stored("adaptation")
@dataclass
class Adaptation:
    """A first pass with `unadapted` finds the transform that fits projected frames to `target`."""

    unadapted: Any  # a density over the same units, on the features as they come
    projection: Projection
    target: Mixtures

    @property
    def input_dim(self) -> int:
        return self.projection.input_dim

    @cached_property
    def prior(self) -> Statistics:
        """The fMLLR statistics that one frame drawn from `target` would give, on average."""
        return prior_statistics(self.target, 1.0)

    @cached_property
    def regression_classes(self) -> Ints:
        """For each unit, the class within which its means are adapted."""
        return self.target.unit_classes(_REGRESSION_CLASSES)

    @cached_property
    def shortlist_groups(self) -> Ints:
        """For each unit, the group with which it is scored or passed over; see `density.shortlists`."""
        return self.target.unit_classes(_SHORTLIST_GROUPS)
