"""Applying a function of a whole sequence to one that comes piece by piece."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats

NOTHING: Floats = np.zeros(0, np.float32)


class Sliding:
    """Output n of `compute` is made of `span` inputs from n × `step` on, and of those of its neighbours.

    It may depend on `before` earlier outputs' inputs and on `after` later ones'. Only those are held.
    """

    def __init__(
        self, compute: Callable[[Floats], Floats], before: int, after: int, step: int = 1, span: int = 0
    ) -> None:
        self._compute = compute
        self._before = before
        self._after = after
        self._step = step
        self._span = span or step
        self._held = NOTHING
        self._given = 0  # outputs of what is held

    def push(self, inputs: Floats) -> Floats:
        """The outputs that are now certain."""
        self._held = joined(self._held, inputs)
        known = (len(self._held) - self._span) // self._step + 1 - self._after
        if known <= self._given:
            return NOTHING
        outputs = self._compute(self._held)[self._given : known]
        self._given = min(known, self._before)
        self._held = self._held[(known - self._given) * self._step :]
        return outputs

    def finish(self) -> Floats:
        """The rest. Where spans do not overlap, `compute` fills out a last one that is short."""
        least = self._span if self._span > self._step else 1
        return self._compute(self._held)[self._given :] if len(self._held) >= least else NOTHING


class Chain(NamedTuple):
    """The outputs of one are the inputs of the other."""

    first: Sliding
    second: Sliding

    def push(self, inputs: Floats) -> Floats:
        return self.second.push(self.first.push(inputs))

    def finish(self) -> Floats:
        return joined(self.second.push(self.first.finish()), self.second.finish())


def joined(*parts: Floats) -> Floats:
    """End to end. An empty part need not have the others' shape."""
    return np.concatenate([part for part in parts if len(part)] or [NOTHING])
