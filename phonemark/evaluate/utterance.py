"""What is drawn of one utterance: its sound, and the labels that were found in it."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from phonemark.arrays import Floats
from phonemark.io.audio import Audio
from phonemark.io.ctm import Interval, read_ctm
from phonemark.io.datadir import DataDir
from phonemark.io.tables import read_tokens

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
            paths["phones" if "phones" in directory.resolve().name.split("_") else "words"] = (
                directory / "hyp.ctm"
            )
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
                    for each in by_key.get(segment.recording, [])
                    if segment.start <= middle(each) <= end
                ]
        return {name: intervals for name, intervals in tiers.items() if intervals}


def middle(interval: Interval) -> float:
    return (interval.start + interval.end) / 2


def spectrogram(audio: Audio, columns: int) -> Floats:
    """Wide-band, as phoneticians read them: darkness from 0 to 1, with the top frequency in the first row."""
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
