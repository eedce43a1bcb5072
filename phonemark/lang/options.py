"""Options for lang dirs and language models."""

from dataclasses import dataclass

from phonemark.errors import InputError
from phonemark.option import option


@dataclass(frozen=True)
class LangOptions:
    lexicon: str = option("", "a lexicon file or a Kaldi dict dir; without it words are spelled")
    rules: str = option("", "spelling rules and constraints: a file, or japanese or spanish")
    phone_transcripts: bool = option(False, "the transcripts are phone strings, so no lexicon is needed")
    first_pronunciations: bool = option(False, "keep only the first pronunciation of each word")
    fold_case: bool = option(False, "look words up whatever their case")


@dataclass(frozen=True)
class NgramOptions:
    order: int = option(3, "the longest n-gram")
    smoothing: str = option("kneser-ney", "how unseen n-grams get probability", "kneser-ney", "witten-bell")
    min_count: int = option(1, "X-gram: keep a history only if seen this often")
    min_divergence: float = option(0.0, "X-gram: keep a history only this far from its back-off, in nats")

    def __post_init__(self) -> None:
        if not 1 <= self.order <= 20:
            raise InputError(f"--order={self.order}: choose an order from 1 to 20")
