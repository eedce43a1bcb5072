"""Passes over features that arrive one by one, as from a pipe, and in any order."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeVar

from phonemark.arrays import Floats
from phonemark.training.blocks import Block, has_usable_frames, speaker_parts
from phonemark.training.corpus import in_threads

T = TypeVar("T")
_MOST_HELD_FRAMES = 1_000_000  # of one speaker; nearly three hours


def map_stream(
    work: Callable[[Block], Mapping[str, T]],
    records: Iterable[tuple[str, Floats]],
    utt2spk: Mapping[str, str],
    threads: int = 1,
) -> Iterator[tuple[str, T]]:
    """What `work` gives for each usable record, in their order, though it sees a speaker's together."""
    awaited: deque[str] = deque()
    ready: dict[str, deque[T]] = {}
    for results in in_threads(work, speaker_blocks(records, utt2spk, awaited.append), threads):
        for key, result in results.items():
            ready.setdefault(key, deque()).append(result)
        while awaited and awaited[0] in ready:
            key = awaited.popleft()
            yield key, ready[key].popleft()
            if not ready[key]:
                del ready[key]


def speaker_blocks(
    records: Iterable[tuple[str, Floats]], utt2spk: Mapping[str, str], note: Callable[[str], object]
) -> Iterator[Block]:
    """A speaker's blocks come when the last of their records has. One of no known speaker is a block at once.

    `note` is told each key that will be in a block.
    """
    to_come = Counter(utt2spk.values())
    held: dict[str, dict[str, Floats]] = {}
    frames: Counter[str] = Counter()
    for key, feats in records:
        speaker = utt2spk.get(key)
        if has_usable_frames(key, feats):
            note(key)
            if speaker is None or key in held.get(speaker, ()):
                yield Block.of([key], [feats], key)
                continue
            held.setdefault(speaker, {})[key] = feats
            frames[speaker] += len(feats)
        if speaker is not None:
            to_come[speaker] -= 1
            if speaker in held and (to_come[speaker] <= 0 or frames[speaker] > _MOST_HELD_FRAMES):
                del frames[speaker]
                yield from _blocks_of(speaker, held.pop(speaker))
    for speaker, utterances in held.items():
        yield from _blocks_of(speaker, utterances)


def _blocks_of(speaker: str, utterances: Mapping[str, Floats]) -> Iterator[Block]:
    for keys in speaker_parts({key: len(feats) for key, feats in utterances.items()}):
        yield Block.of(keys, [utterances[key] for key in keys], speaker)
