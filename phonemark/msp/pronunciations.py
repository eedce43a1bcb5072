"""Changing an utterance's phones while its points stay put, as when a devoiced vowel is left out."""

from difflib import SequenceMatcher

import numpy as np

from phonemark.arrays import Ints
from phonemark.lang.symbols import SILENCE_ID
from phonemark.msp.points import CATEGORY, FRAME, at_times, phones_of
from phonemark.msp.units import PointUnits


def with_phones(points: Ints, spoken: Ints, frames: int, units: PointUnits) -> Ints:
    """The points of the phones `spoken`, which has no silence, for an utterance of that many frames.

    Silences, and the phones that stay, keep their frames. A new phone's points are spaced equally
    between their neighbours, and may then be too close: see `moves.spaced`.
    """
    owners = phones_of(points, units)
    first_points = np.flatnonzero(points[:, CATEGORY] == units.first_category[owners])
    old = owners[first_points]
    if np.array_equal(old[old != SILENCE_ID], spoken):
        return points

    old_times = np.split(points[:, FRAME].astype(float), first_points[1:])  # for each phone
    phones = []
    times = []
    for phone, place in _edited(old.tolist(), spoken.tolist()):
        phones.append(phone)
        times.append(np.full(units.points[phone], np.nan) if place is None else old_times[place])
    padded = np.concatenate([[0], *times, [frames - 1]])
    known = np.flatnonzero(~np.isnan(padded))
    filled = np.interp(np.arange(1, len(padded) - 1), known, padded[known])
    return at_times(np.array(phones), filled.astype(np.int64), frames, units)


def _edited(old: list[int], spoken: list[int]) -> list[tuple[int, int | None]]:
    """The phones `spoken` among the silences of `old`, each with its place in `old` if it has one."""
    edited: list[tuple[int, int | None]] = []
    for edit, start, end, new_start, new_end in SequenceMatcher(None, old, spoken, False).get_opcodes():
        kept = [(old[at], at) for at in range(start, end) if edit == "equal" or old[at] == SILENCE_ID]
        added = [] if edit == "equal" else [(phone, None) for phone in spoken[new_start:new_end]]
        leading = int(start == 0 and old[0] == SILENCE_ID)  # the silence that opens the utterance stays first
        edited += [*kept[:leading], *added, *kept[leading:]]
    return edited
