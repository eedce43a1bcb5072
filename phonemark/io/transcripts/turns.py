"""What every format is read into, and what its reader is given."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import NamedTuple

from phonemark.errors import InputError
from phonemark.io.audio import audio_header
from phonemark.io.ctm import Interval, channel_number
from phonemark.io.limits import TRANSCRIPT, Limit, read_all_lines
from phonemark.io.transcripts.options import TranscriptOptions

SILENCES = "sil", "sp", "<eps>"
# Other aligners' and corpora's names for a pause, or for the ends of a recording.
_OTHER_SILENCES = re.compile(r"(?i)<sil>|\[silence\]|</?s>|!(enter|exit|sil)|sent-(start|end)|\{[be]_trans\}")
_PHONE_SILENCES = "h#", "pau", "epi", "silB", "silE", "SIL", "#"
_LONG_PAUSE = 2.0  # seconds; one as long ends a turn that is made of timed words
_MARGIN = 0.25  # seconds of sound that such a turn takes on either side
_TIME = re.compile(r"([0-9]{1,4}:){0,2}([0-9]{1,12}(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")


class Turn(NamedTuple):
    """Something that one speaker says."""

    text: str | None  # None where a list names only the recording
    span: tuple[float, float] | None = None  # seconds, or None for the whole; an end of -1 is the recording's
    speaker: str = ""
    channel: int | None = None  # counted from 0, where the file names one
    recording: str = ""  # as the file names it, if it does
    line: int = 0  # 0 in a format without lines


class NotATranscript(InputError):
    """A sheet, a JSON file or a text that seems to be about something else."""


@dataclass
class TranscriptFile:
    """A file to be read, and what its reader has to say besides the turns."""

    path: Path
    options: TranscriptOptions = field(default_factory=TranscriptOptions)
    audio: Path | None = None  # its recording, where that is known beforehand
    is_recording: Callable[[str], bool] = lambda name: False
    left_out: list[str] = field(default_factory=list)  # "where: why", for each part that gives no turn
    remarks: list[str] = field(default_factory=list)  # on how the file was understood
    _lines: list[tuple[int, str]] | None = None

    def lines(self, limit: Limit = TRANSCRIPT) -> list[tuple[int, str]]:
        """Those that are not blank, each after its number."""
        if self._lines is None:  # a pipe can be read only once
            numbered = enumerate(read_all_lines(self.path, limit), 1)
            self._lines = [(number, line) for number, line in numbered if line.strip()]
        return self._lines

    @cached_property
    def header(self) -> tuple[int, float] | None:
        """The recording's rate and duration, which tell the unit of times that do not name one."""
        try:
            return audio_header(self.audio) if self.audio else None
        except InputError:
            return None

    def where(self, line: int) -> str:
        return f"{self.path}:{line}" if line else str(self.path)

    def leave(self, line: int, why: str) -> None:
        self.left_out.append(f"{self.where(line)}: {why}")

    def seconds(self, written: str, line: int) -> float:
        """From seconds or [hours:]minutes:seconds, with a decimal point or comma."""
        if not is_time(written):
            raise InputError(
                f"{self.where(line)}: {written[:40]!r} is not a time; write seconds, as in 1234.5"
            )
        parts = reversed(written.replace(",", ".").split(":"))
        return sum(float(part) * 60**place for place, part in enumerate(parts))


def is_time(written: str) -> bool:
    return _TIME.fullmatch(written.replace(",", ".")) is not None


def spoken(labels: Sequence[str]) -> list[str]:
    """A run of words or of phones, without its pauses. "pau" is a pause only among phones."""
    are_phones = bool(labels) and (labels[0] in _PHONE_SILENCES or sum(map(len, labels)) < 2.5 * len(labels))
    silences = SILENCES + _PHONE_SILENCES if are_phones else SILENCES
    return [
        label for label in labels if label and label not in silences and not _OTHER_SILENCES.fullmatch(label)
    ]


def turns_of_words(words: Sequence[Interval], is_alone: bool) -> Iterator[Turn]:
    """One speaker's timed words, joined between long pauses, as a word alone is too short to be a turn.

    `is_alone` says that nobody else speaks in the recording.
    """
    runs: list[list[Interval]] = []
    for word in sorted(words, key=lambda word: word.start):
        if not runs or word.start - runs[-1][-1].end >= _LONG_PAUSE:
            runs.append([])
        runs[-1].append(word)
    for run in runs:
        is_whole = is_alone and len(runs) == 1 and run[0].start < _LONG_PAUSE
        span = round(max(run[0].start - _MARGIN, 0.0), 6), round(run[-1].end + _MARGIN, 6)
        if labels := spoken([word.label for word in run]):
            yield Turn(" ".join(labels), None if is_whole else span)


def are_running_words(turns: Sequence[Turn]) -> bool:
    """Whether one speaker's turns are single words that mostly meet, as isolated words do not."""
    said = [turn for turn in turns if turn.text and turn.text not in SILENCES]
    spans = [turn.span for turn in said if turn.span and turn.span[1] > 0]
    if len(spans) < max(len(said), 3) or any(turn.speaker or turn.channel is not None for turn in turns):
        return False
    meeting = sum(later[0] - earlier[1] < 0.05 for earlier, later in pairwise(spans))
    are_single = all(len((turn.text or "").split()) == 1 for turn in said)
    return are_single and 2 * meeting >= len(spans) and median(end - start for start, end in spans) < 1


def joined_words(turns: Sequence[Turn]) -> list[Turn]:
    words = [Interval(*turn.span, turn.text) for turn in turns if turn.span and turn.text]
    return list(turns_of_words(words, is_alone=True))


def until_next(turns: Iterable[Turn]) -> list[Turn]:
    """A turn that has only a start, as at a marker, lasts until the next one starts."""
    ended = []
    next_start = -1.0
    for turn in sorted(turns, key=lambda turn: turn.span or (0.0, 0.0))[::-1]:
        if turn.span:
            start, end = turn.span
            turn = turn._replace(span=(start, next_start)) if end in (start, -1) else turn
            next_start = start
        ended.append(turn)
    return ended[::-1]


def channel_numbers(labels: Iterable[str]) -> dict[str, int | None]:
    """For one recording's channel labels. A first channel alone is no choice, as mono files have it too."""
    distinct = set(labels) - {""}
    if "0" in distinct:
        numbers = {label: int(label) if re.fullmatch("[0-9]", label) else None for label in distinct}
    else:
        numbers = {label: channel_number(label) for label in distinct}
    return {} if set(numbers.values()) == {0} else numbers
