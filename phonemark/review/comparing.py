"""Comparing words, and finding which words or phones of a new sequence stand for those of an old one."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import lru_cache

import regex

_PUNCTUATION = regex.compile(r"^[^\w*]+|[^\w*]+$")  # to this module, marks are letters too


@lru_cache(1 << 16)
def plain(word: str) -> str:
    """Without the case and the punctuation that do not make it another word."""
    return "_".join((_PUNCTUATION.sub("", word) or word).casefold().split())


class Comparison:
    def __init__(self, old: Sequence[str], new: Sequence[str]) -> None:
        self._blocks = SequenceMatcher(None, old, new).get_opcodes()

    def places(self, gap: int) -> list[int]:
        """Where the gap before an old item lies now, in order. Inside a rewritten passage it is nowhere."""
        found = []
        for _, old_start, old_end, new_start, new_end in self._blocks:
            if old_start <= gap <= old_end and old_end - old_start == new_end - new_start:
                found.append(new_start + gap - old_start)
            elif gap in (old_start, old_end):
                found += [new_start] * (gap == old_start) + [new_end] * (gap == old_end)
        return found

    def counterpart(self, item: int) -> int | None:
        """The same item, or the one that took its place."""
        for _, old_start, old_end, new_start, new_end in self._blocks:
            if old_start <= item < old_end and old_end - old_start == new_end - new_start:
                return new_start + item - old_start
        return None

    def is_dropped(self, item: int) -> bool:
        return any(kind == "delete" and start <= item < end for kind, start, end, _, _ in self._blocks)

    def unchanged(self) -> dict[int, int]:
        """The new position of each old item that is still there."""
        return {
            old_start + step: new_start + step
            for kind, old_start, old_end, new_start, _ in self._blocks
            if kind == "equal"
            for step in range(old_end - old_start)
        }
