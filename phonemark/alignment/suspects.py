"""Finding the utterances whose transcript probably does not match their audio."""

from collections.abc import Mapping

import numpy as np

from phonemark.alignment.timing import Timing
from phonemark.lang.symbols import SILENCE_ID, UNKNOWN_ID

_DEVIATIONS = 2.5  # above the corpus's median, in robust standard deviations
_LEAST_MISFIT = 0.1  # where everything fits, the worst fit is no suspect
_FEW, _USUAL_LIMIT = 8, 0.6  # utterances that are too few to compare with, and the limit used then
_LONGEST_PHONE, _LONGEST_UNKNOWN_WORD, _LONGEST_UNTRANSCRIBED = 1.5, 3.0, 1.0  # seconds


def misfit_limit(timings: Mapping[str, Timing]) -> float:
    """Square roots of misfits are about Gaussian. Wrong transcripts spoil only their upper half."""
    if len(timings) < _FEW:
        return _USUAL_LIMIT
    low, median = np.percentile(np.sqrt([timing.misfit for timing in timings.values()]), [16, 50])
    return max(float(median + _DEVIATIONS * (median - low)) ** 2, _LEAST_MISFIT)


def doubts(timing: Timing, limit: float = _USUAL_LIMIT) -> list[str]:
    """The reasons to doubt one transcript, if there are any."""
    lengths, reasons = np.diff(timing.edges), []
    if timing.misfit > limit:
        reasons.append("the sounds fit badly")
    allowed = np.where(timing.phones == UNKNOWN_ID, _LONGEST_UNKNOWN_WORD, _LONGEST_PHONE)
    allowed[timing.words < 0] = _LONGEST_UNTRANSCRIBED
    excess = (lengths - allowed) * (timing.phones != SILENCE_ID)
    if excess[worst := excess.argmax()] > 0:
        what = "speech that is not in the transcript" if timing.words[worst] < 0 else "a phone"
        reasons.append(f"{what} lasts {lengths[worst]:.1f} s from {timing.edges[worst]:.1f} s")
    return reasons


def find_suspects(timings: Mapping[str, Timing]) -> list[tuple[str, float, str]]:
    """(utterance, misfit, reasons), the worst first."""
    limit = misfit_limit(timings)
    found = [
        (key, each.misfit, "; ".join(why)) for key, each in timings.items() if (why := doubts(each, limit))
    ]
    return sorted(found, key=lambda row: (-row[1], row[0]))
