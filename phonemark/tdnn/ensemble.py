"""Several networks that score as one."""

from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.io.modelfile import stored
from phonemark.tdnn.network import Tdnn


@stored("tdnn-ensemble")
@dataclass
class Ensemble:
    """Its scores are the mean of its members'. They have the same shape, and grew from different weights.

    On little speech much of what a network learns is chance, and the members' chances cancel.
    """

    members: list[Tdnn]

    @property
    def dim(self) -> int:
        return self.members[0].dim

    @property
    def look_ahead(self) -> int:
        return self.members[0].look_ahead

    @property
    def margin(self) -> int:
        return self.members[0].margin

    def scores(self, feats: Floats, units: Ints, restacks: bool = True) -> Floats:
        return np.mean([member.scores(feats, units, restacks) for member in self.members], axis=0)


Networks = Tdnn | Ensemble


def members_of(density: object) -> list[Tdnn]:
    assert isinstance(density, Networks)
    return density.members if isinstance(density, Ensemble) else [density]


def together(members: list[Tdnn]) -> Networks:
    return Ensemble(members) if len(members) > 1 else members[0]
