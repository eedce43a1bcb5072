"""Checking, dividing and joining data dirs."""

import re
import unicodedata
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

from phonemark.errors import InputError
from phonemark.io.datadir import DataDir, Segment, read_data_dir
from phonemark.io.development import development_keys, seconds_of
from phonemark.io.keyed import read_keyed
from phonemark.io.text import read_lines, tokens

# The scripts that `phonemark new` has copied take development_keys from here.
__all__ = ["combine", "consistent", "development_keys", "find_problems", "split"]

_ODD_SPACE = re.compile(r"[^\S \t]|[\u200b\u2060]")


def find_problems(path: Path, needs_text: bool) -> list[str]:
    """Everything that is wrong with a data dir, each with its file and line."""
    problems: list[str] = []
    data = read_data_dir(path, problems)
    names = [
        name
        for name in ("wav.scp", "segments", "feats.scp", "text", "utt2spk", "spk2utt")
        if (path / name).is_file()
    ]
    files = {name: dict(read_keyed(path / name, problems=[])) for name in names}
    lister = next(name for name in ("segments", "wav.scp", "feats.scp") if name in files)

    def report(name: str, key: str, cause: str) -> None:
        problems.append(f"{path / name}:{files[name][key][0]}: {key} {cause}")

    if not data.utterances:
        problems.append(f"{path / lister}: lists no utterance")
    if needs_text and "text" not in files:
        problems.append(f"{path / 'text'}: is missing, and training needs transcripts")
    for key, entry in data.recordings.items():
        if not entry.endswith("|") and not Path(entry).is_file():
            report("wav.scp", key, f"names {entry}, which does not exist")
    for key, segment in data.segments.items():
        if data.recordings and segment.recording not in data.recordings:
            report("segments", key, f"is in {segment.recording}, which wav.scp lacks")
    for name in "text", "utt2spk", "feats.scp":
        for key in (key for key in files.get(name, ()) if key not in files[lister]):
            report(name, key, f"is not in {lister}")
        for key in (key for key in data.utterances if files.get(name) and key not in files[name]):
            report(lister, key, f"is not in {name}")
    for speaker, (_, keys) in files.get("spk2utt", {}).items():
        if sorted(tokens(keys)) != data.spk2utt.get(speaker):
            report("spk2utt", speaker, "has other utterances in utt2spk")
    for number, line in read_lines(path / "text") if "text" in files else ():
        if odd := _ODD_SPACE.search(line):
            name = unicodedata.name(odd[0], "a control character")
            problems.append(
                f"{path / 'text'}:{number}: holds U+{ord(odd[0]):04X} ({name}); use a plain space"
            )
    return problems


def consistent(data: DataDir) -> DataDir:
    """The utterances that have audio or features, and a transcript if any has."""
    return data.subset(
        key for key in data.utterances if _has_sound(data, key) and (key in data.text or not data.text)
    )


def split(data: DataDir, parts: int, by_speaker: bool) -> list[DataDir]:
    """Parts of about the same length; fewer if there are too few speakers or utterances."""
    groups = list(data.spk2utt.values()) if by_speaker else [[key] for key in data.utterances]
    ends = list(accumulate(sum(seconds_of(data, key) for key in group) for group in groups))
    shares: list[list[str]] = [[] for _ in range(min(parts, len(groups)))]
    part = -1
    for index, (group, start) in enumerate(zip(groups, [0.0, *ends], strict=False)):
        is_due = start >= (part + 1) * ends[-1] / len(shares) or len(groups) - index == len(shares) - part - 1
        part += is_due and part + 1 < len(shares)
        shares[part] += group
    return [data.subset(keys) for keys in shares]


def combine(parts: list[DataDir]) -> DataDir:
    """A file is kept if every part has it."""
    if len({bool(part.segments) for part in parts}) > 1:
        whole = {
            key: Segment(key, 0.0, -1.0) for part in parts if not part.segments for key in part.utterances
        }
        parts = [p if p.segments else replace(p, segments={k: whole[k] for k in p.utterances}) for p in parts]
    tables: dict[str, dict[str, object]] = {}
    for name in "recordings", "utt2spk", "text", "segments", "durations", "feats", "frames":
        tables[name] = {}
        for part in parts if all(getattr(part, name) for part in parts) else ():
            for key, value in getattr(part, name).items():
                if tables[name].setdefault(key, value) != value:
                    raise InputError(f"{part.path}: {key} is in an earlier data dir too, with other content")
    tables["channels"] = {key: channel for part in parts for key, channel in part.channels.items()}
    return DataDir(parts[0].path, **tables)  # type: ignore[arg-type]


def _has_sound(data: DataDir, key: str) -> bool:
    entry = data.recordings.get(data.segments[key].recording if data.segments else key, "")
    return key in data.feats or entry.endswith("|") or Path(entry).is_file()
