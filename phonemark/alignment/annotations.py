"""A recording's alignment as a file for Praat or ELAN, with tiers for each speaker."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from phonemark.alignment.tiers import Tiers
from phonemark.io.ctm import Interval
from phonemark.io.elan import Tier, write_elan
from phonemark.io.textgrid import write_textgrid

_TOUCHING = 1e-3  # seconds by which utterances may overlap and still share a tier


class _Lane(NamedTuple):
    """Utterances of one speaker that do not overlap, and so fit on one set of tiers."""

    speaker: str
    name: tuple[str, str]  # what stands before and after "words" in its tier's name
    utterances: list[Tiers]

    def tiers(self) -> dict[str, list[Interval]]:
        return {
            "words".join(self.name): [word for each in self.utterances for word in each.words],
            "phones".join(self.name): [phone for each in self.utterances for phone in each.phones],
            "utterances".join(self.name): [each.utterance for each in self.utterances],
        }

    def points(self) -> dict[str, list[Interval]]:
        return {"points".join(self.name): [point for each in self.utterances for point in each.points]}


def write_annotations(
    path: str | Path, duration: float, speakers: Mapping[str, Sequence[Tiers]], recording: Path | None = None
) -> None:
    """An ELAN file if the name ends in .eaf, and otherwise a TextGrid.

    With several speakers, tiers are named as in "Ann - words". ELAN has no points.
    """
    lanes = list(_lanes(speakers))
    if Path(path).suffix.lower() == ".eaf":
        tiers = [Tier(name, held, lane.speaker) for lane in lanes for name, held in lane.tiers().items()]
        write_elan(path, tiers, recording)
    else:
        intervals = {name: held for lane in lanes for name, held in lane.tiers().items()}
        points = {name: held for lane in lanes for name, held in lane.points().items()}
        write_textgrid(path, duration, intervals, points)


def _lanes(speakers: Mapping[str, Sequence[Tiers]]) -> Iterator[_Lane]:
    """An utterance that overlaps an earlier one of its speaker goes to "words 2", and so on."""
    for speaker, utterances in speakers.items():
        prefix = f"{speaker} - " if speaker and len(speakers) > 1 else ""
        lanes: list[list[Tiers]] = []
        for tiers in sorted(utterances, key=lambda tiers: tiers.utterance.start):
            free = [lane for lane in lanes if lane[-1].utterance.end <= tiers.utterance.start + _TOUCHING]
            if free:
                free[0].append(tiers)
            else:
                lanes.append([tiers])
        for number, lane in enumerate(lanes, 1):
            yield _Lane(speaker, (prefix, f" {number}" if number > 1 else ""), lane)
