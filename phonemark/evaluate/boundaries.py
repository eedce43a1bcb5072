"""How far an alignment's boundaries lie from those of a reference."""

from collections.abc import Mapping, Sequence

import numpy as np

from phonemark.arrays import Floats
from phonemark.io.ctm import Interval
from phonemark.lang.symbols import SILENCE, standard_phone

TOLERANCES = 10, 20, 30, 50  # ms
HEADER = ["boundaries", *(f"% within {tolerance} ms" for tolerance in TOLERANCES), "median error, ms"]
_TOUCHING = 0.0015  # seconds; CTM rounds to milliseconds


def boundary_errors(reference: Sequence[Interval], hypothesis: Sequence[Interval]) -> Floats:
    """Hypothesis less reference in ms, at each start and at each end that no other label follows at once.

    Silence does not count as a label. A label that the hypothesis lacks has infinite errors.
    """
    reference = _spoken(reference)
    hypothesis = _spoken(hypothesis)
    errors = []
    for index, (true, found) in enumerate(zip(reference, _partners(reference, hypothesis), strict=True)):
        errors.append(found.start - true.start if found else np.inf)
        if index + 1 == len(reference) or reference[index + 1].start > true.end + _TOUCHING:
            errors.append(found.end - true.end if found else np.inf)
    return np.round(1000 * np.array(errors), 3)


def summary(errors: Mapping[str, Floats]) -> list[str]:
    """The figures of `HEADER` for some utterances' errors."""
    sizes = np.abs(np.concatenate(list(errors.values())))
    shares = [f"{100 * np.mean(sizes <= tolerance):.1f}" for tolerance in TOLERANCES]
    return [str(len(sizes)), *shares, f"{np.median(sizes):.1f}"]


def _spoken(intervals: Sequence[Interval]) -> list[Interval]:
    return [each for each in intervals if standard_phone(each.label) != SILENCE]


def _partners(reference: list[Interval], hypothesis: list[Interval]) -> list[Interval | None]:
    """In order if the counts agree, so that the two may use different names; else by edit distance."""
    if len(reference) == len(hypothesis):
        return list(hypothesis)
    from kaldialign import align

    pairs = align([each.label for each in reference], [each.label for each in hypothesis], "")
    remaining = iter(hypothesis)
    matched = [(true, next(remaining) if found else None) for true, found in pairs]
    return [found for true, found in matched if true]
