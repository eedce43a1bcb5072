"""Writing alignments as CTM, CSV and TextGrids, with times counted from the start of each recording."""

import shutil
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from phonemark.alignment.tiers import Tiers, tiers_of
from phonemark.alignment.timing import Timing
from phonemark.errors import InputError
from phonemark.io.audio import audio_header
from phonemark.io.ctm import Interval, write_ctm
from phonemark.io.datadir import DataDir
from phonemark.io.sheets import safe_file_name, write_csv
from phonemark.io.textgrid import write_textgrid
from phonemark.lang.lexicon import SILENCE, Lexicon

_WHERE = ["recording", "utterance", "speaker"]
_WHEN = ["start", "end", "duration", "confidence"]


def write_alignment_dir(folder: Path, data: DataDir, lexicon: Lexicon, timings: Mapping[str, Timing]) -> None:
    recordings: dict[str, dict[str, Tiers]] = defaultdict(dict)
    for key in sorted(timings, key=lambda key: (data.segments[key][:2] if data.segments else (), key)):
        recording, start = data.segments[key][:2] if data.segments else (key, 0.0)
        end = start + (data.durations.get(key) or _duration(data, key, timings[key]))
        recordings[recording][key] = tiers_of(timings[key], lexicon, data.text[key], start, end)

    shutil.rmtree(folder / "textgrids", ignore_errors=True)
    (folder / "textgrids").mkdir(parents=True)
    for recording, utterances in recordings.items():
        duration = max(tiers.utterance.end for tiers in utterances.values())
        if data.segments and recording in data.recordings:
            duration = audio_header(data.recordings[recording])[1]
        write_tiers(
            folder / "textgrids" / f"{safe_file_name(recording)}.TextGrid",
            duration,
            list(utterances.values()),
        )
    rows = [
        ([name, key, data.utt2spk[key]], tiers)
        for name, of in recordings.items()
        for key, tiers in of.items()
    ]
    words = ([*where, word.label, *_when(word)] for where, tiers in rows for word in tiers.words)
    write_csv(folder / "words.csv", [*_WHERE, "word", *_WHEN], words)
    phones = ([*where, *row] for where, tiers in rows for row in _phone_rows(tiers))
    write_csv(folder / "phones.csv", [*_WHERE, "word", "phone", *_WHEN, "point"], phones)
    for tier in "points", "words", "phones":
        joined = {
            name: [i for tiers in of.values() for i in getattr(tiers, tier)]
            for name, of in recordings.items()
        }
        write_ctm(folder / f"{tier}.ctm", joined)


def write_tiers(path: str | Path, duration: float, utterances: Sequence[Tiers]) -> None:
    """A TextGrid. An utterance that overlaps an earlier one goes to further tiers: "words 2" and so on."""
    lanes: list[list[Tiers]] = []
    for tiers in utterances:
        free = next((lane for lane in lanes if lane[-1].utterance.end <= tiers.utterance.start + 1e-3), None)
        if free is None:
            lanes.append(free := [])
        free.append(tiers)
    intervals, points = {}, {}
    for number, lane in enumerate(lanes, 1):
        suffix = f" {number}" * (number > 1)
        intervals["words" + suffix] = [word for tiers in lane for word in tiers.words]
        intervals["phones" + suffix] = [phone for tiers in lane for phone in tiers.phones]
        intervals["utterances" + suffix] = [tiers.utterance for tiers in lane]
        points["points" + suffix] = [point for tiers in lane for point in tiers.points]
    write_textgrid(path, duration, intervals, points)


def _duration(data: DataDir, key: str, timing: Timing) -> float:
    """Where utt2dur does not say. Ready-made features may have no audio to ask."""
    try:
        return data.audio(key).duration
    except InputError:
        return float(timing.edges[-1])


def _phone_rows(tiers: Tiers) -> Iterator[list[str]]:
    points = iter(tiers.points)
    for word, phone in zip(tiers.owners, tiers.phones, strict=True):
        yield [
            word,
            phone.label,
            *_when(phone),
            "" if phone.label == SILENCE else f"{next(points).start:.3f}",
        ]


def _when(interval: Interval) -> list[str]:
    start, end = round(interval.start, 3), round(interval.end, 3)
    return [f"{start:.3f}", f"{end:.3f}", f"{end - start:.3f}", f"{interval.confidence:.2f}"]
