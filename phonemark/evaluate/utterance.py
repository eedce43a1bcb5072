"""What is drawn of one utterance: its sound, and the labels that were found in it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.features.frontend import FrontEnd, front_end_of
from phonemark.io.audio import Audio
from phonemark.io.ctm import Interval, read_ctm
from phonemark.io.datadir import DataDir
from phonemark.io.tables import RandomAccessTable, read_table, read_tokens

TOP_FREQUENCY = 8000
_RANGE_DB = 55


@dataclass
class Labels:
    """The CTM files of an alignment dir or a decode dir."""

    tiers: dict[str, dict[str, list[Interval]]] = field(default_factory=dict)
    untimed: dict[str, list[str]] = field(default_factory=dict)  # hypotheses that came with no CTM

    @classmethod
    def read(cls, directory: Path) -> "Labels":
        paths = {tier: directory / f"{tier}.ctm" for tier in ("phones", "words", "points")}
        if (directory / "hyp.ctm").is_file():
            units = "phones" if "phones" in directory.resolve().name.split("_") else "words"
            paths[units] = directory / "hyp.ctm"
        tiers = {tier: read_ctm(path) for tier, path in paths.items() if path.is_file()}
        untimed = not tiers and (directory / "hyp.txt").is_file()
        return cls(tiers, dict(read_tokens(str(directory / "hyp.txt"))) if untimed else {})

    def of(self, data: DataDir, key: str) -> dict[str, list[Interval]]:
        """In the utterance's own time, whether the files count from it or from its recording."""
        if self.untimed.get(key):
            return {"words": [Interval(0, data.audio(key).duration, " ".join(self.untimed[key]))]}
        tiers = {}
        for name, by_key in self.tiers.items():
            if key in by_key:
                tiers[name] = by_key[key]
            elif segment := data.segments.get(key):
                end = segment.end if segment.end > 0 else np.inf
                tiers[name] = [
                    Interval(each.start - segment.start, each.end - segment.start, each.label)
                    for each in by_key.get(segment.recording)
                    or by_key.get(f"{segment.recording} {data.channels.get(key, 0) + 1}", [])
                    if segment.start <= middle(each) <= end
                ]
        return {name: intervals for name, intervals in tiers.items() if intervals}


class TimedMatrix(NamedTuple):
    matrix: Floats  # frames × columns
    times: Floats  # of each frame, in seconds


def read_timed_matrix(rspecifier: str, key: str, duration: float, front_end: FrontEnd | None) -> TimedMatrix:
    """One utterance's features or scores.

    Times follow the table's own feature options, or else `front_end`, or else spread over `duration`.
    """
    if rspecifier.startswith("scp"):
        matrix = RandomAccessTable(rspecifier).get(key)
    else:  # read to the end, or the tool that writes a pipe would fail
        matrix = {name: value for name, value in read_table(rspecifier) if name == key}.get(key)
    if matrix is None or matrix.ndim != 2 or not len(matrix):
        raise InputError(f"{rspecifier}: has no matrix for {key}; is it of this data dir?")
    frames = np.arange(len(matrix))
    if front_end := front_end_of(rspecifier) or front_end:
        return TimedMatrix(matrix, np.asarray(front_end.frame_time(frames)))
    return TimedMatrix(matrix, (frames + 0.5) * duration / len(frames))


def middle(interval: Interval) -> float:
    return (interval.start + interval.end) / 2


def spectrogram(audio: Audio, columns: int) -> Floats:
    """frequencies × `columns` of darkness from 0 to 1, with the top frequency in the first row.

    It is wide-band, as phoneticians read them.
    """
    width = max(round(0.008 * audio.rate), 4)
    size = 2 * width
    emphasised = np.pad(np.append(0, audio.samples[1:] - 0.97 * audio.samples[:-1]), width // 2 + 1)
    centres = ((np.arange(columns) + 0.5) * len(audio.samples) / columns).astype(int)
    frames = emphasised[centres[:, None] + np.arange(width)] * np.hanning(width)
    power = np.abs(np.fft.rfft(frames, size)[:, : int(size * top_frequency(audio) / audio.rate)]) ** 2
    decibels = 10 * np.log10(power.T[::-1] + 1e-3)
    return np.asarray(np.clip((decibels - max(decibels.max(), _RANGE_DB)) / _RANGE_DB + 1, 0, 1))


def top_frequency(audio: Audio) -> float:
    return min(audio.rate / 2, TOP_FREQUENCY)
