"""Reading timed labels that come as a CTM file or as TextGrids, and finding them for a data dir."""

import unicodedata
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import unquote

from phonemark.errors import InputError
from phonemark.io.ctm import Interval, read_ctm
from phonemark.io.datadir import DataDir
from phonemark.io.textgrid import read_textgrid


def read_boundaries(path: str | Path, tier: str = "phones") -> dict[str, list[Interval]]:
    """A CTM's intervals by its ids, or a tier of each TextGrid in or below `path` by the file's name."""
    path = Path(path)
    if not path.is_dir() and path.suffix.lower() != ".textgrid":
        return read_ctm(path)
    found: dict[str, list[Interval]] = {}
    for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
        if file.suffix.lower() == ".textgrid" and not file.name.startswith("."):
            if (name := unicodedata.normalize("NFC", unquote(file.stem))) in found:
                raise InputError(
                    f"{file}: another TextGrid in {path} has that name; name each by its recording's id"
                )
            found[name] = _tier(file, tier)
    if not found:
        raise InputError(f"{path}: holds no TextGrid")
    return found


def by_utterance(boundaries: Mapping[str, list[Interval]], data: DataDir) -> dict[str, list[Interval]]:
    """Times from each utterance's own start. A recording is found by its id or by its file's name."""
    found = {}
    for key in data.utterances:
        recording, start, end = data.segments.get(key, (key, 0.0, -1.0))
        stem = unicodedata.normalize("NFC", Path(data.recordings.get(recording, "")).stem)
        if whole := boundaries.get(recording) or boundaries.get(stem):
            inside = (i for i in whole if start <= (i.start + i.end) / 2 < (end if end > 0 else float("inf")))
            found[key] = [each._replace(start=each.start - start, end=each.end - start) for each in inside]
        elif key in boundaries:
            found[key] = boundaries[key]
    return found


def _tier(file: Path, wanted: str) -> list[Interval]:
    """Found whatever its case or number: "phones" finds "Phone", and "Ann - phones" too."""
    tiers = read_textgrid(file)
    names = [
        name for name in tiers if name.lower().split(" - ")[-1].rstrip("s") == wanted.lower().rstrip("s")
    ]
    if not names and len(tiers) != 1:
        raise InputError(
            f"{file}: has no tier '{wanted}', only {', '.join(tiers) or 'none'}; choose with --tier"
        )
    return sorted((each for name in names or tiers for each in tiers[name]), key=lambda each: each[:2])
