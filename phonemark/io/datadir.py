"""Kaldi's data dirs: wav.scp or feats.scp, and optionally text, utt2spk, segments and utt2dur."""

import math
import re
import shutil
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from phonemark.errors import InputError
from phonemark.io.keyed import read_keyed, write_keyed
from phonemark.io.locations import locate
from phonemark.io.specifiers import Specifier
from phonemark.io.text import tokens

if TYPE_CHECKING:
    from phonemark.io.audio import Audio
    from phonemark.io.decoded import DecodedRecording

FILES = "wav.scp", "text", "segments", "utt2spk", "spk2utt", "utt2dur", "feats.scp", "utt2num_frames"
SIDECAR = ".options"  # after a feature table's name: the file of the options that made it


class Segment(NamedTuple):
    recording: str
    start: float
    end: float  # -1 is the recording's


@dataclass
class DataDir:
    path: Path
    recordings: dict[str, str]  # wav.scp
    utt2spk: dict[str, str]  # has every utterance
    text: dict[str, list[str]] = field(default_factory=dict)
    segments: dict[str, Segment] = field(default_factory=dict)
    durations: dict[str, float] = field(default_factory=dict)
    feats: dict[str, str] = field(default_factory=dict)  # feats.scp
    frames: dict[str, int] = field(default_factory=dict)
    channels: dict[str, int] = field(default_factory=dict)  # of segments that have one; others are mixed

    @cached_property
    def utterances(self) -> list[str]:
        return sorted(self.utt2spk)

    @cached_property
    def spk2utt(self) -> dict[str, list[str]]:
        speakers: dict[str, list[str]] = {}
        for key in self.utterances:
            speakers.setdefault(self.utt2spk[key], []).append(key)
        return speakers

    def source(self, key: str) -> str:
        """The wav.scp entry of the recording that an utterance is in."""
        recording = self.segments[key].recording if self.segments else key
        if recording not in self.recordings:
            raise InputError(f"{self.path / 'wav.scp'}: has no audio for {recording}")
        return self.recordings[recording]

    def has_audio(self) -> bool:
        """Whether the recordings are at hand, judging by the first."""
        try:
            self.audio(self.utterances[0])
        except (IndexError, InputError):
            return False
        return True

    def audio(self, key: str, rate: int | None = None, channel: int | None = None) -> "Audio":
        """From `channel`; without it, from the segment's own, or else from all."""
        from phonemark.io.audio import read_audio
        from phonemark.io.decoded import DecodedRecording

        source = self.source(key)
        if not self.segments:
            return read_audio(source, rate, channel)
        channel = self.channels.get(key) if channel is None else channel
        by_channel = _last_recording(source, rate)
        if channel not in by_channel:
            by_channel[channel] = DecodedRecording(source, rate, channel)
        return by_channel[channel].cut(self.segments[key].start, self.segments[key].end)

    def subset(self, keys: Iterable[str]) -> "DataDir":
        kept = set(keys)
        names = "utt2spk", "text", "segments", "durations", "feats", "frames", "channels"
        tables: dict[str, Any] = {
            name: {k: v for k, v in getattr(self, name).items() if k in kept} for name in names
        }
        used = {segment.recording for segment in tables["segments"].values()} if self.segments else kept
        return replace(self, recordings={k: v for k, v in self.recordings.items() if k in used}, **tables)


@lru_cache(maxsize=1)
def _last_recording(source: str, rate: int | None) -> dict[int | None, "DecodedRecording"]:
    """Holds the channels that have been read, for as long as segments come from this recording."""
    return {}


def read_data_dir(path: str | Path, problems: list[str] | None = None) -> DataDir:
    """Malformed lines are one error that lists them all, or else are left out and added to `problems`."""
    path, found = Path(path), [] if problems is None else problems
    if not (path / "wav.scp").is_file() and not (path / "feats.scp").is_file():
        raise InputError(f"{path}: is not a data dir, as it has no wav.scp; `phonemark import` makes one")

    def table(name: str, form: str = "", columns: int = 0) -> dict[str, str]:
        rows = {}
        lines = read_keyed(path / name, not name.endswith(".scp"), found) if (path / name).is_file() else ()
        for key, (number, rest) in lines:
            if form and (not rest or (columns and len(tokens(rest)) != columns) or not _valid(name, rest)):
                found.append(f"{path / name}:{number}: expected '{form}', found '{key} {rest}'")
            else:
                rows[key] = rest
        return rows

    recordings = {key: locate(entry, path) for key, entry in table("wav.scp", "recording audio").items()}
    segment_lines = table("segments", "utterance recording start end")
    segments = {key: parse_segment(rest) for key, rest in segment_lines.items()}
    feats = table("feats.scp", "utterance location")
    speakers = table("utt2spk", "utterance speaker", 1)
    if not speakers:
        speakers = {key: speaker for speaker, keys in table("spk2utt").items() for key in tokens(keys)}
    data = DataDir(
        path,
        recordings,
        {key: speakers.get(key, key) for key in segments or recordings or feats},
        {key: tokens(words) for key, words in table("text").items()},
        segments,
        {key: float(value) for key, value in table("utt2dur", "utterance seconds", 1).items()},
        feats,
        {key: int(float(value)) for key, value in table("utt2num_frames", "utterance frames", 1).items()},
        _channels(segment_lines),
    )
    if found and problems is None:
        raise InputError("\n".join(found[:50]) + f"\n... and {len(found) - 50} more" * (len(found) > 50))
    return data


def read_recordings(rspecifier: str, segments_file: Path | None) -> DataDir:
    """A wav.scp, with its segments if it has any, in the order of their lines."""
    name = Specifier.parse(rspecifier).scp
    if name is None:
        raise InputError(f"'{rspecifier}': audio is read through a script file, as scp:wav.scp")
    folder = Path(name).parent
    segment_lines = {}
    recordings = {key: locate(entry, folder) for key, (_, entry) in read_keyed(name, compose=False)}
    for key, (number, rest) in read_keyed(segments_file) if segments_file else ():
        if not _valid("segments", rest):
            raise InputError(
                f"{segments_file}:{number}: expected 'utterance recording start end', in that order"
            )
        segment_lines[key] = rest
    segments = {key: parse_segment(rest) for key, rest in segment_lines.items()}
    if not recordings or (segments_file and not segments):
        raise InputError(f"{segments_file if recordings else name}: is empty")
    speakers = {key: key for key in segments or recordings}
    return DataDir(folder, recordings, speakers, segments=segments, channels=_channels(segment_lines))


def write_data_dir(path: str | Path, data: DataDir) -> None:
    """Sorted and consistent. A file that the data has nothing for is removed."""
    path, data = Path(path), data.subset(data.utterances)
    files = {
        "wav.scp": data.recordings,
        "text": {key: " ".join(words) for key, words in data.text.items()},
        "segments": {
            key: " ".join(map(str, [*segment, data.channels.get(key, "")]))
            for key, segment in data.segments.items()
        },
        "utt2spk": data.utt2spk,
        "spk2utt": {speaker: " ".join(keys) for speaker, keys in data.spk2utt.items()},
        "utt2dur": {key: round(seconds, 7) for key, seconds in data.durations.items()},
        "feats.scp": data.feats,
        "utt2num_frames": data.frames,
    }
    for name, lines in files.items():
        if lines:
            write_keyed(path / name, lines)  # type: ignore[arg-type]
        else:
            (path / name).unlink(missing_ok=True)
    for name in ("rate.conf", f"feats.scp{SIDECAR}") if not path.samefile(data.path) else ():
        (path / name).unlink(missing_ok=True)
        if (data.path / name).is_file():
            shutil.copyfile(data.path / name, path / name)


def parse_segment(rest: str) -> Segment:
    """Raises ValueError for anything but "recording start end [channel]" with the end after the start."""
    recording, start, end, *channel = tokens(rest)
    if not re.fullmatch("[0-9]{0,3}", " ".join(channel)):
        raise ValueError(rest)
    segment = Segment(recording, float(start), float(end))
    if not (0 <= segment.start < math.inf and (segment.start < segment.end < math.inf or segment.end == -1)):
        raise ValueError(rest)
    return segment


def _channels(segment_lines: dict[str, str]) -> dict[str, int]:
    """As in Kaldi, a segment's line may end in its channel, counted from 0."""
    columns = {key: tokens(rest) for key, rest in segment_lines.items()}
    return {key: int(found[3]) for key, found in columns.items() if len(found) > 3}


def _valid(name: str, rest: str) -> bool:
    try:
        if name == "segments":
            parse_segment(rest)
        return name not in ("utt2dur", "utt2num_frames") or 0 <= float(rest) < math.inf
    except ValueError:
        return False
