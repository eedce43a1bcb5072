"""The choices in speaker-adaptive training."""

from dataclasses import dataclass

from phonemark.errors import InputError
from phonemark.option import option


@dataclass(frozen=True)
class SatOptions:
    lda_dim: int = option(40, "columns after LDA; 0 leaves the features as they are")
    gaussians: int = option(0, "in all; 0 fits them to the data")
    iterations: int = option(12, "of training the mixtures")
    mllt_iters: str = option(
        "1 2 3", "iterations before which the transform shared by all speakers is estimated"
    )
    fmllr_iters: str = option("4 6 9", "iterations before which each speaker's transform is estimated")
    realign_iters: str = option("8 12", "iterations that align the speech again")

    def __post_init__(self) -> None:
        if self.iterations < 1:
            raise InputError("--iterations must be 1 or more")
        for name in "mllt_iters", "fmllr_iters", "realign_iters":
            if not all(map(str.isdecimal, getattr(self, name).replace(",", " ").split())):
                raise InputError(f"--{name.replace('_', '-')} needs whole numbers, such as '4 6 9'")


def iterations_in(schedule: str) -> set[int]:
    return set(map(int, schedule.replace(",", " ").split()))
