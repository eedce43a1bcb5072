"""Choose on development data how two recognisers' lattices are combined."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache

from phonemark.decoding.choosing import Chosen, choose_words, fit_calibration
from phonemark.decoding.combining import Pair, Partners
from phonemark.decoding.tuning import Development, Texts
from phonemark.errors import InputError
from phonemark.lattice.calibration import Calibration
from phonemark.search.options import CombinationOptions

log = logging.getLogger(__name__)
_BONUS_STEPS = 0, -1, 1, 2  # of the insertion penalty, as `tune` takes them
_FIRST = CombinationOptions(share=0.2, guidance=0.2)
_GUIDANCES = 0.2, 0.1, 0.0
_SHARES = 0.2, 0.4


def tune_combination(
    partners: Partners,
    pairs: Iterable[tuple[str, Pair]],
    references: Mapping[str, list[str]],
    as_scored: Callable[[Sequence[str]], list[str]] = list,
) -> tuple[CombinationOptions, Calibration, Texts]:
    """The options with the fewest errors, one at a time; the confidences fitted; and what is recognised."""
    lattices = {key: pair for key, pair in pairs if key in references}
    development = Development(partners.graph, {}, {key: references[key] for key in lattices}, as_scored)
    if not any(development.references.values()):
        raise InputError("none of the lattices has a transcript to tune on")
    graph = partners.graph.for_combination(_FIRST)

    @cache
    def answers(options: CombinationOptions) -> dict[str, Chosen]:
        combined = ((key, partners.combined(pair, options)) for key, pair in lattices.items())
        return {key: choose_words(lattice, graph, minimum_risk=True) for key, lattice in combined}

    def texts(options: CombinationOptions) -> Texts:
        return {key: chosen.words for key, chosen in answers(options).items()}

    @cache
    def error_rate(options: CombinationOptions) -> float:
        rate = development.error_rate(texts(options))
        log.info(
            "bonus %g, guidance %g, share %g: %.2f%% errors",
            options.word_bonus,
            options.guidance,
            options.share,
            rate,
        )
        return rate

    bonuses = [steps * development.penalty_step for steps in _BONUS_STEPS]
    best = min((replace(_FIRST, word_bonus=bonus) for bonus in bonuses), key=error_rate)
    best = min((replace(best, guidance=guidance) for guidance in _GUIDANCES), key=error_rate)
    best = min((replace(best, share=share) for share in _SHARES), key=error_rate)
    scored = ((chosen.scored_by(as_scored), references[key]) for key, chosen in answers(best).items())
    return best, fit_calibration(scored), texts(best)
