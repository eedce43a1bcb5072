"""The choices in starting, training and merging stable-point models."""

from dataclasses import dataclass, field
from typing import Any


def _option(default: Any, help: str, *choices: str) -> Any:
    return field(default=default, metadata={"help": help, "choices": choices or None})


@dataclass(frozen=True)
class StartOptions:
    start: str = _option(
        "endpoints", "space points over the speech, or over all frames", "endpoints", "equal"
    )
    pronunciation: str = _option("first", "which of a word's to start from", "first", "shortest")


@dataclass(frozen=True)
class ShapeOptions:
    points_per_phone: int = _option(3, "a phone that the lang dir gives two points has one more")
    window: int = _option(1, "lags on each side of a point")
    lag_step: int = _option(2, "frames from one lag to the next")
    density: str = _option(
        "mixtures", "diagonal Gaussians, or a hierarchical codebook", "mixtures", "discrete"
    )
    gaussians: int = _option(0, "for each unit and lag; 0 fits them to the data")
    codebook_size: int = _option(2528, "codes of the discrete density")
    priors: bool = _option(False, "p(Y) is the unit's share of the points; otherwise all are equal")
    spread: float = _option(1.0, "the share of a point's stretch that trains its unit; 0 is the point alone")


@dataclass(frozen=True)
class MoveOptions:
    move: str = _option(
        "none",
        "go to the likelihood's peak (MSP), one frame toward it (SPC), or stay",
        "none",
        "peak",
        "step",
    )
    reach: float = _option(10.0, "how far to look for the peak, in ms")
    same_phone_distance: float = _option(0.0, "in ms; if set, replaces the lang dir's for a doubled phone")


@dataclass(frozen=True)
class TrainOptions:
    iterations: int = _option(8, "at most")
    realign: bool = _option(True, "each iteration aligns whole utterances and centres the points")
    tolerance: float = _option(0.5, "stop when points move less than this on average, in ms")


@dataclass(frozen=True)
class MergeOptions:
    smoothing: float = _option(10.0, "points' worth of its two diphones that steady a triphone")
    max_difference: float = _option(0.0, "SPC's limit on the difference of likelihoods; 0 is none")
    max_distance: float = _option(0.0, "SPC's limit on the distance between points, in ms; 0 is none")
