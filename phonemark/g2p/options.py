"""The choices in learning spelling to sound."""

from dataclasses import dataclass

from phonemark.errors import InputError
from phonemark.option import option


@dataclass(frozen=True)
class G2pOptions:
    order: int = option(6, "of the n-grams over graphones")
    width: int = option(64, "cells of the tagger's LSTM in each direction")
    epochs: int = option(0, "the tagger's passes over the lexicon; 0 fits them to the lexicon")
    fold_case: bool = option(True, "read capitals as small letters")
    seed: int = option(0, "of all that is random")

    def __post_init__(self) -> None:
        if not 1 <= self.order <= 20:
            raise InputError(f"--order={self.order}: choose an order from 1 to 20")
        if self.width < 1:
            raise InputError(f"--width={self.width}: the tagger needs at least one cell")
        for name in "epochs", "seed":
            if getattr(self, name) < 0:
                raise InputError(f"--{name}={getattr(self, name)}: must not be negative")
