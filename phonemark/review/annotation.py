"""An utterance's words and phones, as a person sees and corrects them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from phonemark.alignment.tiers import Tiers
from phonemark.io.ctm import Interval
from phonemark.lang.symbols import SILENCE

SHORTEST = 0.012  # seconds of a phone: a frame each for a stop's closure and its release


class Phone(NamedTuple):
    """Times are seconds in the recording, to the millisecond."""

    start: float
    end: float
    label: str  # "" stands for all the phones of a word that a recogniser gave
    confidence: float = 1.0
    point: float | None = None

    def spanning(self, start: float, end: float) -> "Phone":
        """The phone at other times. Its stable point stays inside it."""
        margin = (end - start) / 10
        point = self.point and round(min(max(self.point, start + margin), end - margin), 3)
        return self._replace(start=start, end=end, point=point)


class Word(NamedTuple):
    label: str  # "" for a pause, or for speech that the transcript lacks
    phones: tuple[Phone, ...]
    confidence: float = 1.0
    doubt: str = ""  # why it may be wrong

    @property
    def start(self) -> float:
        return self.phones[0].start

    @property
    def end(self) -> float:
        return self.phones[-1].end


@dataclass(frozen=True)
class Annotation:
    start: float
    end: float
    text: str
    words: tuple[Word, ...] = ()  # with the pauses, from start to end; none if it could not be aligned
    fixed: frozenset[float] = frozenset()  # the boundaries that a person has placed
    checked: bool = False

    @property
    def spoken(self) -> list[Word]:
        return [word for word in self.words if word.label]

    @property
    def phones(self) -> list[Phone]:
        return [phone for word in self.words for phone in word.phones]

    @property
    def confidence(self) -> float:
        spoken = self.spoken
        return sum(word.confidence for word in spoken) / max(len(spoken), 1)

    @property
    def has_phones(self) -> bool:
        return bool(self.words) and all(phone.label for phone in self.phones)

    def tiers(self, true_end: float) -> Tiers:
        """`true_end` is the utterance's end before it was rounded."""

        def interval(part: Word | Phone) -> Interval:
            return Interval(
                part.start, true_end if part.end == self.end else part.end, part.label, part.confidence
            )

        phones = [(word.label, phone) for word in self.words for phone in word.phones if phone.label]
        return Tiers(
            utterance=Interval(self.start, true_end, self.text, self.confidence),
            words=list(map(interval, self.spoken)),
            phones=[interval(phone) for _, phone in phones],
            points=[_point(phone) for _, phone in phones if phone.label != SILENCE],
            owners=[owner for owner, _ in phones],
        )


def pause(start: float, end: float) -> Word:
    return Word("", (Phone(start, end, SILENCE),))


def words_of(words: Sequence[Interval], phones: Iterable[Phone]) -> tuple[Word, ...]:
    """Each phone goes to the word in which its middle lies, and otherwise stands alone."""
    joined = []
    waiting = list(reversed(words))
    inside: list[Phone] = []
    for phone in phones:
        if phone.end <= phone.start:
            continue
        while waiting and waiting[-1].end <= phone.start:
            waiting.pop()
        if not waiting or (phone.start + phone.end) / 2 < waiting[-1].start:
            joined.append(Word("", (phone,), phone.confidence))
            continue
        inside.append(phone)
        if phone.end >= waiting[-1].end:
            _, _, label, confidence = waiting.pop()
            joined.append(Word(label, tuple(inside), 1.0 if confidence is None else confidence))
            inside = []
    return tuple(joined)


def _point(phone: Phone) -> Interval:
    time = (phone.start + phone.end) / 2 if phone.point is None else phone.point
    return Interval(time, time, phone.label)
