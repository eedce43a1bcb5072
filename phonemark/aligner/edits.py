"""The search over a few words as they are written, and as they would be after one edit.

A *path* is an array with the best log score up to each frame.
"""

from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.kernel import kernel

EDITS = "extra", "wrong", "missing"
NEVER = -1e9
_PAUSE_COST = 4.0


class Phones(NamedTuple):
    """Some phones over one stretch of frames."""

    totals: Floats  # phones × thirds × (frames + 1): the scores, summed up to each frame
    durations: Floats  # phones × lengths in frames, from 0: log probabilities


@kernel(fastmath=True)
def _raise_to(best: Floats, before: Floats, phones: Phones, phone: int, length: int) -> None:
    """best[t] = max(best[t], before[t] + the score of the phone if it starts at t and has that length)."""
    outer = (length + 1) // 3
    onset, middle, offset = phones.totals[phone, 0], phones.totals[phone, 1], phones.totals[phone, 2]
    onset_end, middle_start = onset[outer:], middle[outer:]
    middle_end, offset_start = middle[length - outer :], offset[length - outer :]
    offset_end = offset[length:]
    duration = phones.durations[phone, length]
    for t in range(len(offset_end)):
        sound = onset_end[t] - onset[t] + middle_end[t] - middle_start[t] + offset_end[t] - offset_start[t]
        best[t] = max(best[t], before[t] + duration + sound)


@kernel(fastmath=True)
def best_phones(phones: Phones) -> Floats:
    """Lengths × starts: the score of the best phone for each span."""
    edges = phones.totals.shape[2]
    best = np.full((phones.durations.shape[1], edges), NEVER, np.float32)
    nothing = np.zeros(edges, np.float32)
    for phone in range(len(phones.totals)):
        for length in range(1, min(len(best), edges)):
            _raise_to(best[length], nothing, phones, phone, length)
    return best


@kernel(fastmath=True)
def compare_edits(written: Phones, bounds: Ints, word: int, any_phone: Floats, silence: Floats) -> Floats:
    """The gain of each of `EDITS` at `word`. Word n has the phones from `bounds[n]` up to `bounds[n + 1]`.

    `any_phone` is from `best_phones`, and `silence` holds the scores of silence, summed up to each frame.
    """
    opening = np.full(len(silence), NEVER, np.float32)
    opening[0] = 0.0
    _allow_pause(opening, silence)
    before = _through(opening, written, bounds[: word + 1], silence)
    freely = np.full(len(before), NEVER, np.float32)
    for end in range(len(before)):
        for length in range(1, min(len(any_phone), end + 1)):
            start = end - length
            freely[end] = max(freely[end], max(before[start], freely[start]) + any_phone[length, start])
    _allow_pause(freely, silence)
    as_written = _through(before, written, bounds[word:], silence)[-1]
    extra = _through(before, written, bounds[word + 1 :], silence)[-1]
    wrong = _through(freely, written, bounds[word + 1 :], silence)[-1]
    missing = _through(freely, written, bounds[word:], silence)[-1]
    return np.array([extra, wrong, missing]) - as_written


@kernel(fastmath=True)
def _through(path: Floats, phones: Phones, bounds: Ints, silence: Floats) -> Floats:
    """The path after those words, each of which a pause may follow."""
    for word in range(len(bounds) - 1):
        for phone in range(bounds[word], bounds[word + 1]):
            after = path + phones.durations[phone, 0]
            for length in range(1, min(phones.durations.shape[1], len(path))):
                _raise_to(after[length:], path, phones, phone, length)
            path = after
        _allow_pause(path, silence)
    return path


@kernel(fastmath=True)
def _allow_pause(path: Floats, silence: Floats) -> None:
    entry = NEVER
    for t in range(len(path)):
        arrived = path[t]
        path[t] = max(arrived, entry + silence[t])
        entry = max(entry, arrived - silence[t] - _PAUSE_COST)
