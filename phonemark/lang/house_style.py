"""Writing other words as the transcripts would, where a lexicon lists forms that they never use."""

from collections.abc import Iterable
from dataclasses import dataclass

import regex

_INNER_MARKS = "-."  # as in twenty-one and U.S.


@dataclass
class HouseStyle:
    unused_marks: str

    @classmethod
    def of(cls, spoken: Iterable[str]) -> "HouseStyle":
        """`spoken` are the transcripts' words. With none, every form stays."""
        characters = set("".join(spoken))
        return cls("".join(mark for mark in _INNER_MARKS if characters and mark not in characters))

    def parts(self, word: str) -> list[str]:
        """The word, parted at the marks that no word of the transcripts has."""
        if not any(mark in word for mark in self.unused_marks):
            return [word]
        return [part for part in regex.split(f"[{self.unused_marks}]", word) if part]
