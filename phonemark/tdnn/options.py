"""The choices in making and training a time-delay network, and how they follow the amount of speech."""

from dataclasses import dataclass, replace
from operator import mul
from typing import NamedTuple

from phonemark.errors import InputError
from phonemark.option import option


class _Effort(NamedTuple):
    """Factors on the normal sizes."""

    width: float
    blocks: float
    epochs: float
    members: float


_EFFORTS = {
    "quick": _Effort(0.67, 0.75, 0.3, 0),
    "normal": _Effort(1, 1, 1, 1),
    "thorough": _Effort(1.33, 1.5, 2.5, 1),
}
EFFORTS = tuple(_EFFORTS)
_ENCODED = _Effort(1, 0.5, 0.35, 0)  # a borrowed encoder has done most of the work already
_LITTLE_HOURS = 3
_MANY_EPOCHS = 24
_EFFORT_HELP = "what the sizes that are 0 are fitted to, beside the amount of speech"


def _effort(name: str, is_encoded: bool) -> _Effort:
    return _Effort(*map(mul, _EFFORTS[name], _ENCODED)) if is_encoded else _EFFORTS[name]


@dataclass(frozen=True)
class ShapeOptions:
    effort: str = option("normal", _EFFORT_HELP, *EFFORTS)
    leaves: int = option(0, "units, which are the leaves of the trees")
    width: int = option(0, "channels between the blocks")
    blocks: int = option(0, "residual blocks")
    past: int = option(0, "earlier steps that each block sees; many let it learn a small corpus by heart")
    seed: int = option(0, "of the random weights")
    members: int = option(0, "networks whose scores are averaged; each takes as long to train as one alone")

    def fitted(self, hours: float, is_encoded: bool = False) -> "ShapeOptions":
        if (
            min(self.leaves, self.width, self.blocks, self.past, self.seed, self.members) < 0
            or self.width == 1
        ):
            raise InputError("no size or seed may be negative, and --width is 0, or 2 or more")
        effort = _effort(self.effort, is_encoded)
        if hours > _LITTLE_HOURS:
            widening, blocks, past = 1.0, 8, 5
        elif is_encoded:
            widening, blocks, past = 1.0, 8, 2
        else:  # a short view of time keeps it from learning the sentences by heart
            widening, blocks, past = 1.2, 5, 1
        width = effort.width * widening * min(max(140 * hours**0.2, 96), 384)
        return replace(
            self,
            leaves=self.leaves or min(round(200 * hours**0.6), 2000),
            width=self.width or 32 * round(width / 32),
            blocks=self.blocks or round(effort.blocks * blocks),
            past=self.past or past,
            members=self.members or max(1, int(effort.members * min(7 / hours, 4))),
        )


@dataclass(frozen=True)
class TdnnOptions:
    effort: str = option("normal", _EFFORT_HELP, *EFFORTS)
    epochs: float = option(0.0, "passes over the speech")
    shards: int = option(0, "parts of a batch, of 8 stretches each; so many cores can share the work")
    learning_rate: float = option(0.0, "the size of a step at its largest")
    weight_decay: float = option(0.3, "pull of the weights toward zero; over 1.7 hours it is scaled down")
    dropout: float = option(0.25, "from 0 to 0.5; it is scaled down likewise")
    cross_entropy_weight: float = option(0.3, "of that objective, beside MMI")
    boost: float = option(0.5, "the margin, in nats for each wrong frame, by which the right path should win")
    tolerance: float = option(0.1, "seconds by which a phone may move from its alignment")
    perturbation: float = option(1.0, "of the examples, from 0 to 2; under 24 epochs it is scaled down")
    averaged: float = option(0.0, "about this share of the steps, up to 1, counts in the mean of the weights")
    seed: int = option(0, "of all that is random")

    def fitted(self, hours: float, is_trained: bool = False, is_encoded: bool = False) -> "TdnnOptions":
        """More speech gets fewer passes and less restraint. A trained network takes smaller steps.

        Perturbation only pays where the same speech is heard often, or comes as an encoder's many columns.
        On a small corpus a new network ends by learning it by heart, so its earlier weights count for more.
        """
        numbers = [value for value in vars(self).values() if not isinstance(value, str)]
        if min(numbers) < 0 or self.perturbation > 2 or self.dropout > 0.5 or self.averaged > 1:
            raise InputError(
                "no option may be negative; --perturbation is at most 2, --dropout 0.5, and --averaged 1"
            )
        epochs = _effort(self.effort, is_encoded).epochs * min(max(34 * hours**-0.3, 5), 40)
        epochs = self.epochs or round(epochs, 1)
        scarcity = min(max(1.7 / hours, 0.1), 1)
        learns_by_heart = hours <= _LITTLE_HOURS and epochs >= _MANY_EPOCHS and not (is_trained or is_encoded)
        return replace(
            self,
            epochs=epochs,
            weight_decay=scarcity * self.weight_decay,
            dropout=scarcity * self.dropout,
            perturbation=self.perturbation * (1 if is_encoded else min(max(epochs / _MANY_EPOCHS, 0.4), 1)),
            shards=self.shards or (2 if hours < 1 else 4 if hours < 20 else 8),
            learning_rate=self.learning_rate or (0.002 if is_trained else 0.008),
            averaged=self.averaged or (0.3 if learns_by_heart else 0.04),
        )
