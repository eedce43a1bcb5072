"""Blocks: the few minutes of speech that one step of a pass works on."""

import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import groupby
from typing import Any

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.features.frontend import FrontEnd
from phonemark.features.normalize import is_finite_matrix
from phonemark.features.stretching import with_length
from phonemark.io.modelfile import stored
from phonemark.io.tables import RandomAccessTable
from phonemark.training.notes import Cache, Notes

log = logging.getLogger(__name__)
MAX_BLOCK_FRAMES = 30000  # more than this from one speaker is adapted to in parts


@stored("block")
@dataclass(eq=False)
class Block:
    """Utterances, a speaker's together. Each list has an entry for each utterance."""

    keys: list[str]
    speakers: list[str]
    lengths: list[int]
    transcripts: list[list[str]]
    notes: Notes = field(default_factory=Notes)
    hurried_from: FrontEnd | None = None  # what made the table, if `lengths` may be shorter than it has them
    cache: Cache = field(default_factory=Cache, init=False, repr=False)

    @classmethod
    def of(cls, keys: list[str], feats: list[Floats], speaker: str) -> "Block":
        """A block of one speaker's features that are already in memory."""
        block = cls(keys, [speaker] * len(keys), [len(matrix) for matrix in feats], [[] for _ in keys])
        block.cache.feats = np.concatenate(feats, dtype=np.float32)
        return block

    def load(self, table: RandomAccessTable) -> None:
        """Read the features, unless they are at hand."""
        if self.cache.feats is None:
            matrices = list(table.many(self.keys))
            if self.hurried_from:
                matrices = list(map(partial(with_length, options=self.hurried_from), matrices, self.lengths))
            self.cache.feats = np.concatenate(matrices, dtype=np.float32)

    def hurried(self, speeds: Mapping[str, float], front_end: FrontEnd) -> "Block":
        """The same speech, with those speakers so many times faster. Only the transforms still hold."""
        lengths = [
            math.ceil(length / speeds.get(speaker, 1))
            for length, speaker in zip(self.lengths, self.speakers, strict=True)
        ]
        notes = Notes(transforms=self.notes.transforms)
        return Block(self.keys, self.speakers, lengths, self.transcripts, notes, front_end)

    @property
    def feats(self) -> Floats:
        """All the utterances in one matrix, frames × dim; present while a pass runs."""
        assert self.cache.feats is not None
        return self.cache.feats

    @cached_property
    def frames(self) -> int:
        return sum(self.lengths)

    @property
    def offsets(self) -> Ints:
        """The first frame of each utterance, then the number of frames."""
        return np.cumsum([0, *self.lengths])

    def split(self, frames: Any) -> list[Any]:
        """Cut an array with a row for each frame into one view for each utterance."""
        offsets = self.offsets.tolist()
        return [frames[start:end] for start, end in zip(offsets, offsets[1:], strict=False)]

    def by_key(self, frames: Any) -> dict[str, Any]:
        """The same views, each under its utterance's key."""
        return dict(zip(self.keys, self.split(frames), strict=True))

    def speaker_keys(self) -> Iterator[list[str]]:
        """The utterances of each speaker."""
        for _, group in groupby(zip(self.speakers, self.keys, strict=True), key=lambda pair: pair[0]):
            yield [key for _, key in group]

    def speaker_rows(self) -> Iterator[slice]:
        """The frames of each speaker."""
        start = 0
        for _, group in groupby(zip(self.speakers, self.lengths, strict=True), key=lambda pair: pair[0]):
            end = start + sum(length for _, length in group)
            yield slice(start, end)
            start = end


def has_usable_frames(key: str, feats: Floats) -> bool:
    """Warns of an utterance that has none."""
    if not (usable := is_finite_matrix(feats)):
        log.warning("%s: skipped, as its features are empty, not finite or not a matrix", key)
    return usable


def cut_blocks(
    lengths: Mapping[str, int], utt2spk: Mapping[str, str], text: Mapping[str, list[str]]
) -> list[Block]:
    """Cut a corpus by its content alone, so that results do not depend on the number of jobs."""
    target = min(max(sum(lengths.values()) // 16, 3000), MAX_BLOCK_FRAMES)
    by_speaker: dict[str, dict[str, int]] = {}
    for key, length in lengths.items():
        by_speaker.setdefault(utt2spk.get(key, key), {})[key] = length
    groups: list[list[str]] = []
    frames = target  # in the last group
    for speaker in sorted(by_speaker):
        for number, keys in enumerate(speaker_parts(by_speaker[speaker])):
            if number > 0 or frames >= target:
                groups.append([])
                frames = 0
            groups[-1] += keys
            frames += sum(lengths[key] for key in keys)
    return [
        Block(
            keys,
            [utt2spk.get(k, k) for k in keys],
            [lengths[k] for k in keys],
            [text.get(k, []) for k in keys],
        )
        for keys in groups
    ]


def speaker_parts(lengths: Mapping[str, int]) -> list[list[str]]:
    """One speaker's utterances, sorted, in the fewest even parts of about MAX_BLOCK_FRAMES at most."""
    keys = sorted(lengths)
    ends = np.cumsum([lengths[key] for key in keys])
    parts = (ends - 1) * np.ceil(ends[-1] / MAX_BLOCK_FRAMES) // ends[-1]
    return [
        [key for _, key in run] for _, run in groupby(zip(parts, keys, strict=True), key=lambda pair: pair[0])
    ]
