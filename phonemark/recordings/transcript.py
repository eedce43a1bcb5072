"""What was said in a recording, with times and speakers."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple


class Word(NamedTuple):
    """Times are in seconds, from the start of the recording."""

    start: float
    end: float
    label: str
    confidence: float | None  # the probability that it is right; models of isolated words give none
    speaker: str


@dataclass(frozen=True)
class TimedText:
    duration: float
    utterances: list[list[Word]]  # in order; each has some words, and one speaker
    audio: Path | None = None

    @property
    def words(self) -> list[Word]:
        return [word for utterance in self.utterances for word in utterance]

    @property
    def text(self) -> str:
        return text_of(self.words)

    @property
    def speakers(self) -> list[str]:
        """In the order in which they first speak."""
        return list(dict.fromkeys(utterance[0].speaker for utterance in self.utterances))


def text_of(words: list[Word]) -> str:
    return " ".join(word.label for word in words)
