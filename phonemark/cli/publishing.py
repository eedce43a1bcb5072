"""Copying a work dir's alignment out, with each TextGrid at its recording's own path."""

import os
import shutil
from pathlib import Path
from typing import NamedTuple

from phonemark.api import load
from phonemark.importing.corpus import UNPAIRED
from phonemark.io.datadir import DataDir
from phonemark.io.generated import FRESH, regenerating
from phonemark.io.names import comparable
from phonemark.io.sheets import read_sheet, safe_file_name

MODEL = "model.phonemark"
_CORRECTED_IN_PLACE = [".TextGrid", ".csv"]
_LISTS = {"failed.tsv": "could not be aligned", "suspects.tsv": "may not match their transcripts"}
_MOST_NAMED = 10


class Published(NamedTuple):
    textgrids: int
    warnings: list[str]


def publish(work: Path, data: DataDir, source: Path, out: Path) -> Published:
    """`data` was imported from `source`. A file in `out` that the user has changed is kept."""
    aligned = work / "exp/aligner/ali_train"
    textgrids = {
        place: file
        for recording, place in _textgrid_places(data, source).items()
        if (file := _generated(aligned, f"textgrids/{safe_file_name(recording)}.TextGrid")).is_file()
    }
    sheets = [_generated(aligned, file.name) for file in aligned.glob("*.[ct]sv")]
    others = {Path(file.name): file for file in [*sheets, work / "report.html", data.path / UNPAIRED]}
    with regenerating(out, [], _CORRECTED_IN_PLACE) as output:
        for place, file in (textgrids | others).items():
            (output.staging / place).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, output.staging / place)
        load(aligned.parent).save(output.staging / MODEL)

    warnings = output.kept[:_MOST_NAMED]
    if len(output.kept) > _MOST_NAMED:
        warnings.append(f"kept {len(output.kept) - _MOST_NAMED} more files that you have changed")
    for name, what in _LISTS.items():
        if rows := read_sheet(out / name)[1]:
            warnings.append(f"{len(rows)} utterances {what}; see {out / name}")
    return Published(len(textgrids), warnings)


def _generated(folder: Path, name: str) -> Path:
    return folder / FRESH / name if (folder / FRESH / name).is_file() else folder / name


def _textgrid_places(data: DataDir, source: Path) -> dict[str, Path]:
    """Paths count from the source's folder, or if a list reaches outside it, from the one that holds all.

    Of a.wav and a.flac, the second gets a.flac.TextGrid.
    """
    folder = (source if source.is_dir() else source.parent).resolve()
    parents = [Path(audio).parent for audio in data.recordings.values()]
    top = os.path.commonpath(
        [folder, *parents] if any(each.is_relative_to(folder) for each in parents) else parents
    )
    places = {}
    taken = set()
    for recording, audio in data.recordings.items():
        relative = Path(audio).relative_to(top)
        place = relative.with_suffix(".TextGrid")
        places[recording] = Path(f"{relative}.TextGrid") if comparable(place) in taken else place
        taken.add(comparable(place))
    return places
