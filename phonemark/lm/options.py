"""How a language model is estimated."""

from dataclasses import dataclass

from phonemark.errors import InputError
from phonemark.option import option

MAX_ORDER = 20


@dataclass(frozen=True)
class NgramOptions:
    order: int = option(3, "the longest n-gram")
    smoothing: str = option("kneser-ney", "how unseen n-grams get probability", "kneser-ney", "witten-bell")
    min_count: int = option(1, "X-gram: keep a history only if seen this often")
    min_divergence: float = option(0.0, "X-gram: keep a history only this far from its back-off, in nats")
    extra_discount: float = option(
        0.0,
        "Kneser–Ney: take this share too of what an n-gram seen once would keep, and as much of the others",
    )

    def __post_init__(self) -> None:
        if not 1 <= self.order <= MAX_ORDER:
            raise InputError(f"--order={self.order}: choose an order from 1 to {MAX_ORDER}")
        if not 0 <= self.extra_discount < 1:
            raise InputError(f"--extra-discount={self.extra_discount}: give a share from 0 to under 1")


@dataclass(frozen=True)
class PruningOptions:
    prune_threshold: float = option(0.0, "drop n-grams that lower the perplexity by a smaller share, as 1e-7")
    max_ngrams: int = option(0, "prune to this many n-grams at most; 0 sets no limit")

    def __post_init__(self) -> None:
        if not (self.prune_threshold >= 0 and self.max_ngrams >= 0):
            raise InputError("--prune-threshold and --max-ngrams cannot be negative")
