"""How a language model is estimated."""

from dataclasses import dataclass

from phonemark.errors import InputError
from phonemark.option import option


@dataclass(frozen=True)
class NgramOptions:
    order: int = option(3, "the longest n-gram")
    smoothing: str = option("kneser-ney", "how unseen n-grams get probability", "kneser-ney", "witten-bell")
    min_count: int = option(1, "X-gram: keep a history only if seen this often")
    min_divergence: float = option(0.0, "X-gram: keep a history only this far from its back-off, in nats")

    def __post_init__(self) -> None:
        if not 1 <= self.order <= 20:
            raise InputError(f"--order={self.order}: choose an order from 1 to 20")
