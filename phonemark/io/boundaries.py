"""Reading timed labels that come as a CTM file or as TextGrids, and finding them for a data dir."""

import logging
import math
import os
import re
import unicodedata
from collections import Counter, defaultdict
from pathlib import Path
from urllib.parse import unquote

from phonemark.errors import InputError
from phonemark.io.ctm import Interval, channel_number, read_ctm_channels
from phonemark.io.datadir import DataDir
from phonemark.io.generated import EARLIER, FRESH, RECORD
from phonemark.io.ids import key_of
from phonemark.io.textgrid import read_textgrid

log = logging.getLogger(__name__)
Boundaries = dict[str, list[Interval]]
Tracks = dict[str, list[Interval]]  # of one recording, by speaker or by channel
_TRACK = "\t"  # parts a recording's name from its track's, where it has several


def read_boundaries(path: str | Path, tier: str = "phones") -> dict[str, list[Interval]]:
    """A CTM's intervals by its ids, or a tier of each TextGrid in or below `path` by the file's name.

    A recording with several channels, or with such a tier for each speaker, has a key for each.
    """
    path = Path(path)
    is_ctm = not path.is_dir() and path.suffix.lower() != ".textgrid"
    recordings = read_ctm_channels(path) if is_ctm else _read_textgrids(path, tier)
    return {
        name if len(tracks) == 1 else name + _TRACK + track: intervals
        for name, tracks in recordings.items()
        for track, intervals in tracks.items()
    }


def by_utterance(boundaries: Boundaries, data: DataDir) -> dict[str, list[Interval]]:
    """Times from each utterance's own start. A recording is found by its id, or by a name all its own."""
    recordings = _by_recording(boundaries)
    stems = {source: unicodedata.normalize("NFC", Path(source).stem) for source in data.recordings.values()}
    counts = Counter(stems.values())
    found = {}
    for key in data.utterances:
        recording, start, end = data.segments.get(key, (key, 0.0, -1.0))
        stem = stems.get(data.recordings.get(recording, ""), "")
        known_as = [recording, stem] if counts[stem] == 1 else [recording]
        names = (name for name in known_as if any(recordings.get(name, {}).values()))
        if name := next(names, None):
            tracks = {track: _inside(whole, start, end) for track, whole in recordings[name].items()}
            found[key] = _own_track(tracks, data.utt2spk[key], data.channels.get(key))
        elif key in boundaries:
            found[key] = boundaries[key]
    return found


def on_like_tracks(reference: Boundaries, hypothesis: Boundaries) -> tuple[Boundaries, Boundaries]:
    """Where the two name a recording's speakers or channels differently, each side's are joined."""
    sides = _by_recording(reference), _by_recording(hypothesis)
    results = dict(reference), dict(hypothesis)
    for name in sorted(sides[0].keys() & sides[1].keys()):
        if sides[0][name].keys() != sides[1][name].keys():
            log.warning("%s: its speakers or channels are scored as one; give --data to part them", name)
            for side, result in zip(sides, results, strict=True):
                for track in side[name]:
                    result.pop(name + _TRACK + track, None)
                result[name] = _sorted([each for intervals in side[name].values() for each in intervals])
    return results


def _by_recording(boundaries: Boundaries) -> dict[str, Tracks]:
    recordings: dict[str, Tracks] = defaultdict(dict)
    for key, intervals in boundaries.items():
        name, _, track = key.partition(_TRACK)
        recordings[name][track] = intervals
    return recordings


def _inside(intervals: list[Interval], start: float, end: float) -> list[Interval]:
    inside = (
        each for each in intervals if start <= (each.start + each.end) / 2 < (end if end > 0 else math.inf)
    )
    return [each._replace(start=each.start - start, end=each.end - start) for each in inside]


def _own_track(tracks: Tracks, speaker: str, channel: int | None) -> list[Interval]:
    """That of the utterance's speaker or channel; failing those, the one that fills it best."""
    for track, intervals in tracks.items():
        if track.replace(" ", "_") == speaker or (channel is not None and channel_number(track) == channel):
            return intervals
    return max(tracks.values(), key=lambda intervals: sum(each.end - each.start for each in intervals))


def _read_textgrids(path: Path, tier: str) -> dict[str, Tracks]:
    """If names repeat in several folders, files are known by their paths, as `phonemark import` makes ids."""
    files = (
        [file for file in sorted(path.rglob("*")) if _is_textgrid(file, path)] if path.is_dir() else [path]
    )
    if not files:
        raise InputError(f"{path}: holds no TextGrid")
    names = [unicodedata.normalize("NFC", unquote(file.stem)) for file in files]
    if len(set(names)) < len(names):
        top = os.path.commonpath([file.parent for file in files])
        names = [key_of(file.relative_to(top).with_suffix("")) for file in files]
    found: dict[str, Tracks] = {}
    for name, file in zip(names, files, strict=True):
        if name in found:
            raise InputError(
                f"{file}: another TextGrid in {path} has that name; name each by its recording's id"
            )
        found[name] = _tracks(file, tier)
    return found


def _is_textgrid(file: Path, folder: Path) -> bool:
    """Hidden ones do not count, nor the spare copies in a folder that phonemark wrote."""
    parts = file.relative_to(folder).parts
    is_spare = parts[0] in (FRESH, EARLIER) and (folder / RECORD).is_file()
    return file.suffix.lower() == ".textgrid" and not is_spare and not any(part[0] == "." for part in parts)


def _tracks(file: Path, wanted: str) -> Tracks:
    """A tier is found whatever its case or number: "phones" finds "Phone", and "Ann - phones" too."""
    tiers = read_textgrid(file)
    tracks = {}
    for name, intervals in tiers.items():
        speaker, _, kind = name.rpartition(" - ")
        if re.sub(r"s?( \(\d+\))?$", "", kind.lower()) == wanted.lower().removesuffix("s") or len(tiers) == 1:
            tracks[speaker if speaker and speaker not in tracks else name] = _sorted(intervals)
    if not tracks:
        raise InputError(
            f"{file}: has no tier '{wanted}', only {', '.join(tiers) or 'none'}; choose with --tier"
        )
    return tracks


def _sorted(intervals: list[Interval]) -> list[Interval]:
    return sorted(intervals, key=lambda each: each[:2])
