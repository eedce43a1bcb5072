"""How a search weighs and prunes."""

from dataclasses import dataclass

from phonemark.errors import InputError
from phonemark.io.modelfile import stored
from phonemark.option import option


@stored("search-options")
@dataclass(frozen=True)
class SearchOptions:
    """A path scores (acoustic + transitions) / lm_weight + grammar − insertion_penalty × words.

    Each piece of a word pays the penalty, and each frame of silence pays silence_cost.
    """

    lm_weight: float = option(10.0, "weight of the grammar against the frames")
    insertion_penalty: float = option(0.0, "cost of a word, in grammar log units")
    silence_cost: float = option(0.0, "cost of a frame of silence, which keeps it from swallowing speech")
    beam: float = option(13.0, "drop paths this far below the best; inf keeps all")
    max_active: int = option(4000, "keep about this many paths at most; 0 keeps all")
    nbest: int = option(1, "how many different word sequences to find")
    lattice_beam: float = option(6.0, "a lattice keeps the paths this far below the best")
    minimum_risk: bool = option(False, "give the words with the fewest expected errors, not the best path")
    adapt_means: bool = option(
        False, "adapt a speaker-adapted model's means too, where a speaker says enough"
    )
    acoustic_look_ahead: float = option(0.0, "how far pruning trusts the coming frames, from 0 to 1")
    cache_weight: float = option(
        0.0, "share of a word's probability that comes from the speaker's other words"
    )
    sum_all_paths: bool = option(False, "posteriors count every path, and not just one for each sentence")

    def __post_init__(self) -> None:
        if not 0 <= self.cache_weight < 1:
            raise InputError(
                f"--cache-weight={self.cache_weight}: give a share from 0 to under 1, such as 0.1"
            )

    @property
    def answers_from_lattice(self) -> bool:
        """Whether the words may differ from those of the search's best path."""
        return self.minimum_risk or self.cache_weight > 0


@stored("combination-options")
@dataclass(frozen=True)
class CombinationOptions:
    """How a second recogniser's lattices join a graph's own; see `decoding.combining`."""

    share: float = option(0.4, "of the probability that the partner's paths get, between 0 and 1")
    scale: float = option(0.6, "of the partner's scores; under 1 it is less sure of itself")
    word_bonus: float = option(0.0, "is taken off both insertion penalties, as minimum risk drops words")
    guidance: float = option(0.0, "the partner's say in the main paths' acoustic scores, from 0 to under 1")

    def __post_init__(self) -> None:
        if not (0 < self.share < 1 and 0 < self.scale < 100 and abs(self.word_bonus) < 100):
            raise InputError(
                "--share lies between 0 and 1, --scale between 0 and 100, and --word-bonus within ±100"
            )
        if not 0 <= self.guidance < 1:
            raise InputError(f"--guidance={self.guidance}: give a share from 0 to under 1, such as 0.2")
