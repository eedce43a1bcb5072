"""The choices in starting, training and merging stable-point models."""

from dataclasses import dataclass

from phonemark.option import option


@dataclass(frozen=True)
class StartOptions:
    start: str = option("endpoints", "space points over the speech, or over all frames", "endpoints", "equal")
    pronunciation: str = option(
        "first",
        "which of a word's gets points; likeliest starts from the shortest, and est-msp chooses again",
        "first",
        "shortest",
        "likeliest",
    )


@dataclass(frozen=True)
class ShapeOptions:
    points_per_phone: int = option(3, "a phone that the lang dir gives two points has one more")
    window: int = option(1, "lags on each side of a point")
    lag_step: int = option(2, "frames from one lag to the next")
    density: str = option(
        "mixtures", "diagonal Gaussians, or a hierarchical codebook", "mixtures", "discrete"
    )
    gaussians: int = option(0, "for each unit and lag; 0 fits them to the data")
    codebook_size: int = option(2528, "codes of the discrete density")
    priors: bool = option(False, "p(Y) is the unit's share of the points; otherwise all are equal")
    spread: float = option(1.0, "the share of a point's stretch that trains its unit; 0 is the point alone")


@dataclass(frozen=True)
class MoveOptions:
    move: str = option(
        "none",
        "go to the likelihood's peak (MSP), one frame toward it (SPC), or stay",
        "none",
        "peak",
        "step",
    )
    reach: float = option(10.0, "how far to look for the peak, in ms")
    same_phone_distance: float = option(0.0, "in ms; if set, replaces the lang dir's for a doubled phone")


@dataclass(frozen=True)
class TrainOptions:
    iterations: int = option(8, "at most")
    realign: bool = option(True, "each iteration aligns whole utterances and centres the points")
    tolerance: float = option(0.5, "stop when points move less than this on average, in ms")


@dataclass(frozen=True)
class MergeOptions:
    iterations: int = option(0, "at most, of moving the unmerged triphones' points first; needs --move")
    smoothing: float = option(10.0, "points' worth of its two diphones that steady a triphone")
    max_difference: float = option(0.0, "SPC's limit on the difference of likelihoods; 0 is none")
    max_distance: float = option(0.0, "SPC's limit on the distance between points, in ms; 0 is none")
