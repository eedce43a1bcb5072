"""Aligning one recording with a transcript of any format: each turn in its own span and channel."""

import logging
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple, Protocol

from phonemark.alignment.tiers import Tiers
from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.io.audio import FULL_SCALE, Audio, audio_header, read_audio
from phonemark.io.channels import own_channels
from phonemark.io.ctm import Interval
from phonemark.io.names import name_parts
from phonemark.io.transcripts.options import TranscriptOptions
from phonemark.io.transcripts.reading import LINKING, READERS, UNREAD, fitted, read_turns
from phonemark.io.transcripts.turns import TranscriptFile, Turn

log = logging.getLogger(__name__)


class Aligned(Protocol):
    """What aligning one stretch of sound gives, with times from its own start."""

    @property
    def words(self) -> list[Interval]: ...
    @property
    def phones(self) -> list[Interval]: ...
    @property
    def points(self) -> list[Interval]: ...
    @property
    def confidence(self) -> float: ...
    @property
    def warnings(self) -> list[str]: ...


Aligner = Callable[[Path | Floats, str], Aligned]  # of a whole file, or of samples within ±1, with their text


class TurnSound(NamedTuple):
    turn: Turn
    utterance: Interval  # its times and text
    sound: Callable[[], Path | Floats]  # as an `Aligner` takes it; it fails if the times are not in the audio


class Recording(NamedTuple):
    duration: float
    speakers: dict[str, list[Tiers]]  # a turn that failed has its utterance and nothing else
    failures: int

    @property
    def turns(self) -> list[Tiers]:
        return [tiers for turns in self.speakers.values() for tiers in turns]

    @property
    def confidence(self) -> float:
        """The mean over the turns that were aligned, each weighted by its words."""
        total = sum(len(tiers.words) * (tiers.utterance.confidence or 0.0) for tiers in self.turns)
        return total / max(sum(len(tiers.words) for tiers in self.turns), 1)


def turns_of(audio: Path, text: str, options: TranscriptOptions) -> list[Turn]:
    """`text` is the name of a transcript, or else the words themselves."""
    if not os.path.exists(text):
        if _is_file_name(text):
            raise InputError(f"{text}: no such file")
        return [Turn(text)]
    file = TranscriptFile(Path(text), options, audio, lambda name: _likeness(name, audio) > 0)
    turns = _of_recording(read_turns(file), file, audio)
    turns = [
        turn for turn in fitted(file, turns, audio) if not turn.span or any(map(str.isalnum, turn.text or ""))
    ]
    if not any(turn.text for turn in turns):
        raise InputError(next(iter(file.left_out), f"{text}: has no words"))
    if sum(turn.span is None for turn in turns) > 1:
        raise InputError(f"{text}: has several transcripts for {audio.name}; keep one, or give them times")
    for line in [*file.left_out, *(f"{text}: {remark}" for remark in file.remarks)]:
        log.warning("%s", line)
    return turns


def align_turns(audio: Path, turns: Sequence[Turn], rate: int, align: Aligner) -> Recording:
    """`rate` is that of the samples for `align`. Of several turns, one that fails is only reported."""
    speakers: dict[str, list[Tiers]] = {turn.speaker: [] for turn in turns}
    failures = 0
    for turn, utterance, sound in turn_sounds(audio, turns, rate):
        where = f"{audio}: {turn.speaker or 'the turn'} at {utterance.start:.2f} s" if turn.span else audio
        try:
            aligned = align(sound(), utterance.label)
        except InputError as error:
            if len(turns) == 1:
                raise
            log.warning("%s: is not aligned: %s", where, error)
            speakers[turn.speaker].append(Tiers(utterance, [], [], [], []))
            failures += 1
            continue
        for warning in aligned.warnings:
            log.warning("%s: %s", where, warning)
        speakers[turn.speaker].append(_placed(aligned, utterance))
    return Recording(audio_header(audio)[1], speakers, failures)


def turn_sounds(audio: Path, turns: Sequence[Turn], rate: int) -> Iterator[TurnSound]:
    """Each channel is read once, for all its turns."""
    duration = audio_header(audio)[1]
    for channel, own in _by_channel(audio, turns).items():
        is_whole = channel is None and all(turn.span is None for turn in own)
        whole = audio if is_whole else read_audio(audio, rate, channel)
        for turn in own:
            start, end = turn.span or (0.0, -1.0)
            end = duration if end < 0 else min(end, duration)
            utterance = Interval(start, end, " ".join((turn.text or "").split()))
            yield TurnSound(turn, utterance, partial(_cut, whole, start, end))


def _cut(whole: Path | Audio, start: float, end: float) -> Path | Floats:
    return whole if isinstance(whole, Path) else whole.cut(start, end).samples / FULL_SCALE


def _is_file_name(text: str) -> bool:
    folder, name = os.path.split(text)
    suffix = os.path.splitext(name)[1].lower()
    return suffix in READERS or suffix in UNREAD or bool(name and folder.strip("/") and os.path.isdir(folder))


def _likeness(name: str, audio: Path) -> int:
    """How many parts agree at the ends of the two paths."""
    pairs = zip(
        name_parts(Path(name.replace("\\", "/")))[::-1], name_parts(audio.absolute())[::-1], strict=False
    )
    return [*(ours == theirs for ours, theirs in pairs), False].index(False)


def _of_recording(turns: list[Turn], file: TranscriptFile, audio: Path) -> list[Turn]:
    """Of a file that is about several recordings, the turns of this one."""
    likeness = {name: _likeness(name, audio) for name in dict.fromkeys(turn.recording for turn in turns)}
    if len(likeness) <= 1:
        for name, alike in likeness.items():
            if name and not alike and file.path.suffix.lower() not in LINKING:
                file.remarks.append(f"is about {name}, but is aligned with {audio.name}")
        return turns
    most = max(likeness.values())
    best = [name for name, alike in likeness.items() if alike == most]
    if len(best) > 1:
        raise InputError(
            f"{file.path}: lists {len(likeness)} recordings, such as {best[0]}, "
            f"and {'several' if most else 'none'} of them could be {audio.name}"
        )
    return [turn for turn in turns if turn.recording == best[0]]


def _by_channel(audio: Path, turns: Sequence[Turn]) -> dict[int | None, list[Turn]]:
    """By the channel that the transcript names, or else by the speaker's own. None is their mix."""
    spans = defaultdict(list)
    if all(turn.channel is None for turn in turns):
        for turn in turns:
            spans[turn.speaker].append(turn.span or (0.0, -1.0))
    channels = own_channels(audio, spans)
    grouped = defaultdict(list)
    for turn in turns:
        grouped[channels.get(turn.speaker, turn.channel)].append(turn)
    return grouped


def _placed(aligned: Aligned, utterance: Interval) -> Tiers:
    """With times from the start of the recording."""

    def moved(intervals: list[Interval]) -> list[Interval]:
        return [
            each._replace(start=each.start + utterance.start, end=each.end + utterance.start)
            for each in intervals
        ]

    scored = utterance._replace(confidence=aligned.confidence)
    return Tiers(scored, moved(aligned.words), moved(aligned.phones), moved(aligned.points), owners=[])
