"""Options for lang dirs and language models."""

from dataclasses import dataclass, field

from phonemark.errors import InputError


@dataclass(frozen=True)
class LangOptions:
    lexicon: str = field(
        default="", metadata={"help": "A lexicon file or a Kaldi dict dir; without it words are spelled"}
    )
    rules: str = field(
        default="", metadata={"help": "Spelling rules and constraints: a file, or japanese or spanish"}
    )
    phone_transcripts: bool = field(
        default=False, metadata={"help": "The transcripts are phone strings, so no lexicon is needed"}
    )
    first_pronunciations: bool = field(
        default=False, metadata={"help": "Keep only the first pronunciation of each word"}
    )
    fold_case: bool = field(default=False, metadata={"help": "Look words up whatever their case"})


@dataclass(frozen=True)
class NgramOptions:
    order: int = field(default=3, metadata={"help": "The longest n-gram"})
    smoothing: str = field(
        default="kneser-ney",
        metadata={"help": "How unseen n-grams get probability", "choices": ["kneser-ney", "witten-bell"]},
    )
    min_count: int = field(default=1, metadata={"help": "X-gram: keep a history only if seen this often"})
    min_divergence: float = field(
        default=0.0, metadata={"help": "X-gram: keep a history only this far from its back-off, in nats"}
    )

    def __post_init__(self) -> None:
        if not 1 <= self.order <= 20:
            raise InputError(f"--order={self.order}: choose an order from 1 to 20")
