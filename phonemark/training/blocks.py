"""Blocks: the few minutes of speech that one step of a pass works on."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.features.normalize import is_finite_matrix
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
            self.cache.feats = np.concatenate(list(table.many(self.keys)), dtype=np.float32)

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
    speaker = {key: utt2spk.get(key, key) for key in lengths}
    groups: list[list[str]] = []
    frames = target
    for _, run in groupby(sorted(lengths, key=lambda key: (speaker[key], key)), key=speaker.__getitem__):
        keys = list(run)
        ends = np.cumsum([lengths[key] for key in keys])
        parts = np.ceil(ends[-1] / MAX_BLOCK_FRAMES)
        part = (ends - 1) * parts // ends[-1]
        for index, key in enumerate(keys):
            if (index == 0 and frames >= target) or (index > 0 and part[index] != part[index - 1]):
                groups.append([])
                frames = 0
            groups[-1].append(key)
            frames += lengths[key]
    return [
        Block(keys, [speaker[k] for k in keys], [lengths[k] for k in keys], [text.get(k, []) for k in keys])
        for keys in groups
    ]


def stream_blocks(records: Iterable[tuple[str, Floats]], utt2spk: Mapping[str, str]) -> Iterator[Block]:
    """Blocks of a speaker's consecutive records. A record of no known speaker is a block at once."""
    keys: list[str] = []
    feats: list[Floats] = []
    for key, matrix in records:
        if not has_usable_frames(key, matrix):
            continue
        if keys and (utt2spk.get(key) != utt2spk[keys[0]] or sum(map(len, feats)) >= MAX_BLOCK_FRAMES):
            yield Block.of(keys, feats, utt2spk[keys[0]])
            keys, feats = [], []
        if key in utt2spk:
            keys.append(key)
            feats.append(matrix)
        else:
            yield Block.of([key], [matrix], key)
    if keys:
        yield Block.of(keys, feats, utt2spk[keys[0]])
