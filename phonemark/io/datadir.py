"""Kaldi's data dirs: wav.scp or feats.scp, and optionally text, utt2spk, segments and utt2dur."""

import math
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
        if self.segments:
            return _last_recording(self.source(key), rate, channel).cut(*self.segments[key][1:])
        return _last_recording.__wrapped__(self.source(key), rate, channel)

    def subset(self, keys: Iterable[str]) -> "DataDir":
        kept = set(keys)
        names = "utt2spk", "text", "segments", "durations", "feats", "frames"
        tables: dict[str, Any] = {
            name: {k: v for k, v in getattr(self, name).items() if k in kept} for name in names
        }
        used = {segment.recording for segment in tables["segments"].values()} if self.segments else kept
        return replace(self, recordings={k: v for k, v in self.recordings.items() if k in used}, **tables)


@lru_cache(maxsize=1)
def _last_recording(source: str, rate: int | None, channel: int | None) -> "Audio":
    from phonemark.io.audio import read_audio

    return read_audio(source, rate, channel)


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
    segments = {k: parse_segment(v) for k, v in table("segments", "utterance recording start end", 3).items()}
    feats, speakers = table("feats.scp", "utterance location"), table("utt2spk", "utterance speaker", 1)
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
    )
    if found and problems is None:
        raise InputError("\n".join(found[:50]) + f"\n... and {len(found) - 50} more" * (len(found) > 50))
    return data


def read_recordings(rspecifier: str, segments_file: Path | None) -> DataDir:
    """A wav.scp, with its segments if it has any, in the order of their lines."""
    name = Specifier.parse(rspecifier).scp
    if name is None:
        raise InputError(f"'{rspecifier}': audio is read through a script file, as scp:wav.scp")
    folder, segments = Path(name).parent, {}
    recordings = {key: locate(entry, folder) for key, (_, entry) in read_keyed(name, compose=False)}
    for key, (number, rest) in read_keyed(segments_file) if segments_file else ():
        if not _valid("segments", rest):
            raise InputError(
                f"{segments_file}:{number}: expected 'utterance recording start end', in that order"
            )
        segments[key] = parse_segment(rest)
    if not recordings or (segments_file and not segments):
        raise InputError(f"{segments_file if recordings else name}: is empty")
    return DataDir(folder, recordings, {key: key for key in segments or recordings}, segments=segments)


def write_data_dir(path: str | Path, data: DataDir) -> None:
    """Sorted and consistent. A file that the data has nothing for is removed."""
    path, data = Path(path), data.subset(data.utterances)
    files = {
        "wav.scp": data.recordings,
        "text": {key: " ".join(words) for key, words in data.text.items()},
        "segments": {key: " ".join(map(str, segment)) for key, segment in data.segments.items()},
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
    """Raises ValueError for anything but "recording start end" with the end after the start."""
    recording, start, end = tokens(rest)
    segment = Segment(recording, float(start), float(end))
    if not (0 <= segment.start < math.inf and (segment.start < segment.end < math.inf or segment.end == -1)):
        raise ValueError(rest)
    return segment


def _valid(name: str, rest: str) -> bool:
    try:
        if name == "segments":
            parse_segment(rest)
        return name not in ("utt2dur", "utt2num_frames") or 0 <= float(rest) < math.inf
    except ValueError:
        return False
