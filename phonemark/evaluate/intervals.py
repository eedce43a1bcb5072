"""How far an error rate can be trusted: Bisani and Ney's bootstrap over utterances."""

from collections.abc import Sequence

import numpy as np

from phonemark.evaluate.errors import ErrorCounts

_REPLICATIONS = 1000


def confidence_interval(utterances: Sequence[ErrorCounts]) -> tuple[float, float]:
    """The middle 95% of the error rates of test sets drawn from this one with replacement."""
    return _bootstrap([each.errors for each in utterances], [each.length for each in utterances])


def clearly_better(one: Sequence[ErrorCounts], other: Sequence[ErrorCounts]) -> bool:
    """Whether the 95% interval of the difference, on the same utterances, lies wholly in favour of `one`."""
    differences = [first.errors - second.errors for first, second in zip(one, other, strict=True)]
    return _bootstrap(differences, [each.length for each in one])[1] < 0


def _bootstrap(errors: list[int], lengths: list[int]) -> tuple[float, float]:
    """The 2.5th and 97.5th percentiles of 100 Σ errors / Σ lengths over resampled utterances."""
    generator = np.random.default_rng(0)
    table = np.array([errors, lengths])
    draws = (generator.integers(len(errors), size=len(errors)) for _ in range(_REPLICATIONS))
    sums = np.array([table[:, draw].sum(axis=1) for draw in draws])  # replications × 2
    rates = np.sort(100 * sums[:, 0] / np.maximum(sums[:, 1], 1))
    tail = _REPLICATIONS // 40
    return float(rates[tail]), float(rates[-tail - 1])
