"""Pointing to the words of a transcript that are probably wrong, extra or missing."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from phonemark.aligner.edits import EDITS, NEVER
from phonemark.alignment.timing import Timing

_LEAST_GAIN = 23.5
_USUAL_PERCENTILE = 90
_ABOVE_USUAL = 20.0  # a model that fits its corpus less well lets edits gain more everywhere
_FEW_WORDS = 100  # too few to show how well it fits
_LIMIT_FOR_FEW = 35.0
_REACH = 2  # words; one mistake makes its neighbours fit badly too


class SuspectWord(NamedTuple):
    position: int  # in `Lexicon.split` of the transcript; a missing word belongs before that one
    kind: str  # one of `EDITS`
    start: float  # seconds into the utterance
    end: float
    gain: float

    def word(self, words: Sequence[str]) -> str:
        return "" if self.kind == "missing" else words[self.position]

    def reason(self, words: Sequence[str] = ()) -> str:
        """Without the transcript's words, it gives the word's number."""
        if self.kind == "missing":
            return f"a word may be missing near {(self.start + self.end) / 2:.1f} s"
        name = f"'{self.word(words)}'" if words else f"word {self.position + 1}"
        return f"{name} at {self.start:.1f} s may {'be wrong' if self.kind == 'wrong' else 'not be said'}"


def gain_limit(timings: Iterable[Timing]) -> float:
    """The gain above which an edit is pointed to, in these utterances."""
    best = np.concatenate(
        [[], *(each.edit_gains[:-1].max(axis=1) for each in timings if each.edit_gains is not None)]
    )
    checked = best[best > NEVER / 2]
    if len(checked) < _FEW_WORDS:
        return _LIMIT_FOR_FEW
    return max(_LEAST_GAIN, float(np.percentile(checked, _USUAL_PERCENTILE)) + _ABOVE_USUAL)


def suspect_words(timing: Timing, limit: float) -> list[SuspectWord]:
    """The surest first. Of edits that lie close together, only the best counts."""
    if timing.edit_gains is None:
        return []
    gains = timing.edit_gains.max(axis=1)
    found = []
    while gains[position := int(gains.argmax())] > limit:
        kind = EDITS[timing.edit_gains[position].argmax()]
        found.append(SuspectWord(position, kind, *_span(timing, position, kind), float(gains[position])))
        gains[max(position - _REACH, 0) : position + _REACH + 1] = NEVER
    return found


def _span(timing: Timing, position: int, kind: str) -> tuple[float, float]:
    """The word's times. A missing word's sounds have gone to the two words beside it."""
    first = max(position - 1, 0) if kind == "missing" else position
    phones = np.flatnonzero((timing.words >= first) & (timing.words <= position))
    return float(timing.edges[phones[0]]), float(timing.edges[phones[-1] + 1])
