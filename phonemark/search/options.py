"""How a search weighs and prunes."""

from dataclasses import dataclass, field

from phonemark.io.modelfile import stored


@stored("search-options")
@dataclass(frozen=True)
class SearchOptions:
    """A path scores (acoustic + transitions) / lm_weight + grammar − insertion_penalty × words."""

    lm_weight: float = field(default=10.0, metadata={"help": "weight of the grammar against the frames"})
    insertion_penalty: float = field(default=0.0, metadata={"help": "cost of a word, in grammar log units"})
    beam: float = field(default=13.0, metadata={"help": "drop paths this far below the best; inf keeps all"})
    max_active: int = field(
        default=4000, metadata={"help": "keep about this many paths at most; 0 keeps all"}
    )
    nbest: int = field(default=1, metadata={"help": "how many different word sequences to find"})
