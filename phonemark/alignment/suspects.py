"""Finding the utterances whose transcript probably does not match their audio."""

from collections.abc import Mapping, Sequence

import numpy as np

from phonemark.alignment.suspect_words import gain_limit, suspect_words
from phonemark.alignment.timing import Timing
from phonemark.lang.symbols import SILENCE_ID, UNKNOWN_ID

_DEVIATIONS = 2.5  # above the corpus's median, in robust standard deviations
_DEVIATIONS_IF_CHECKED = 5.5  # the check of single words then finds the lesser mistakes
_MOST_NAMED = 3  # words, in one utterance's reasons
_LEAST_MISFIT = 0.1  # where everything fits, the worst fit is no suspect
_FEW, _USUAL_LIMIT = 8, 0.6  # utterances that are too few to compare with, and the limit used then
_LONGEST_PHONE, _LONGEST_UNKNOWN_WORD, _LONGEST_UNTRANSCRIBED = 1.5, 3.0, 1.0  # seconds


def misfit_limit(timings: Mapping[str, Timing]) -> float:
    """Square roots of misfits are about Gaussian. Wrong transcripts spoil only their upper half."""
    if len(timings) < _FEW:
        return _USUAL_LIMIT
    low, median = np.percentile(np.sqrt([timing.misfit for timing in timings.values()]), [16, 50])
    is_checked = any(timing.edit_gains is not None for timing in timings.values())
    deviations = _DEVIATIONS_IF_CHECKED if is_checked else _DEVIATIONS
    return max(float(median + deviations * (median - low)) ** 2, _LEAST_MISFIT)


def doubts(
    timing: Timing, limit: float = _USUAL_LIMIT, word_limit: float | None = None, words: Sequence[str] = ()
) -> list[str]:
    """The reasons to doubt one transcript, if there are any. Given its `words`, they name those in doubt."""
    lengths, reasons = np.diff(timing.edges), []
    if timing.misfit > limit:
        reasons.append("the sounds fit badly")
    allowed = np.where(timing.phones == UNKNOWN_ID, _LONGEST_UNKNOWN_WORD, _LONGEST_PHONE)
    allowed[timing.words < 0] = _LONGEST_UNTRANSCRIBED
    excess = (lengths - allowed) * (timing.phones != SILENCE_ID)
    if excess[worst := excess.argmax()] > 0:
        what = "speech that is not in the transcript" if timing.words[worst] < 0 else "a phone"
        reasons.append(f"{what} lasts {lengths[worst]:.1f} s from {timing.edges[worst]:.1f} s")
    pointed = suspect_words(timing, gain_limit([timing]) if word_limit is None else word_limit)
    reasons += [each.reason(words) for each in pointed[:_MOST_NAMED]]
    if len(pointed) > _MOST_NAMED:
        reasons.append(f"{len(pointed) - _MOST_NAMED} more words are in doubt")
    return reasons


def find_suspects(
    timings: Mapping[str, Timing], words: Mapping[str, Sequence[str]] | None = None
) -> list[tuple[str, float, str]]:
    """(utterance, misfit, reasons), the worst first. `words` has `Lexicon.split` of each transcript."""
    limit = misfit_limit(timings)
    word_limit = gain_limit(timings.values())
    found = [
        (key, timing.misfit, "; ".join(reasons))
        for key, timing in timings.items()
        if (reasons := doubts(timing, limit, word_limit, words[key] if words else ()))
    ]
    return sorted(found, key=lambda row: (-row[1], row[0]))
