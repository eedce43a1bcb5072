"""Speech with its transcript: a long utterance, whose features wait on disk, and passages of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.features.deltas import add_deltas
from phonemark.features.endpoints import pauses
from phonemark.features.frontend import FrontEnd
from phonemark.io.datadir import DataDir, Segment
from phonemark.lang.lexicon import Lexicon

FRAME_RATE = 100  # frames a second
BLOCK = 60 * FRAME_RATE  # frames that are placed in the text at once
_PACES = 0.05, 0.17  # the slowest and the fastest speech
_PIECE_SECONDS = 20  # of audio that is analysed, and normalised, at once
_OVERLAP = 0.03  # seconds; a piece's last frames reach into the next
_PRIOR_FRAMES = 200  # of the whole utterance's mean, which steadies that of a piece with little speech
_DEEPEST_QUIET = 55.0  # below the loud frames, in units of the zeroth cepstrum: about 50 dB


class Passage(NamedTuple):
    """Some frames of an utterance, and the words that are thought to be said in them."""

    start: int
    end: int
    first_word: int
    end_word: int


@dataclass(eq=False)
class Utterance:
    words: list[str]  # as they are written
    phones: Ints  # of each word's first pronunciation, one after another
    word_starts: Ints  # where each word starts in `phones`, and then their number
    frames: int
    pace: float  # phones a frame of speech, if the transcript is about right
    file: Path  # the normalised cepstra

    @classmethod
    def of(cls, words: Sequence[str], lexicon: Lexicon, cepstra: Floats, file: Path) -> "Utterance":
        written = lexicon.split(words)
        spoken = [lexicon.pronunciations(word)[0].phones for word in written]
        phones = np.array([phone for word in spoken for phone in word], np.int32)
        np.save(file, cepstra)
        pace = float(np.clip(len(phones) / max(np.sum(~pauses(cepstra[:, 0])), 1), *_PACES))
        return cls(written, phones, np.cumsum([0, *map(len, spoken)]), len(cepstra), pace, file)

    @property
    def whole(self) -> Passage:
        return Passage(0, self.frames, 0, len(self.words))

    def loudness(self) -> Floats:
        return np.array(np.load(self.file, mmap_mode="r")[:, 0])

    def feats(self, start: int, end: int) -> Floats:
        """Frames × columns, with Δ and ΔΔ."""
        return add_deltas(np.array(np.load(self.file, mmap_mode="r")[start:end]))


class Block(NamedTuple):
    utterance: Utterance
    start: int


def read_cepstra(data: DataDir, key: str, rate: int) -> Floats:
    """An utterance's normalised cepstra, frames × 13. Its audio is never whole in memory."""
    rate -= rate % FRAME_RATE  # so that the frames' times do not drift
    front_end = FrontEnd(sample_frequency=rate)
    recording, start, end = span_of(data, key)
    pieces = []
    for time in np.arange(start, max(end - 1, start + 1e-3), _PIECE_SECONDS):
        is_last = time + _PIECE_SECONDS >= end - 1
        piece = Segment(recording, time, end if is_last else time + _PIECE_SECONDS + _OVERLAP)
        cepstra = front_end.compute(replace(data, segments={key: piece}).audio(key, rate))
        pieces.append(cepstra if is_last else cepstra[: _PIECE_SECONDS * FRAME_RATE])
    joined = np.concatenate(pieces)
    pieces.clear()
    return _normalised(joined)


def span_of(data: DataDir, key: str) -> Segment:
    """Where an utterance of an imported data dir lies."""
    return data.segments.get(key) or Segment(key, 0.0, data.durations[key])


def _normalised(cepstra: Floats) -> Floats:
    """Each piece loses the mean of the speech round it, which follows a change of voice or of channel."""
    loudness = cepstra[:, 0]
    np.maximum(loudness, np.quantile(loudness, 0.97) - _DEEPEST_QUIET, out=loudness)  # digital silence
    is_speech = ~pauses(loudness)
    overall = cepstra.mean(axis=0, where=is_speech[:, None], dtype=np.float64)
    squares = np.zeros(cepstra.shape[1])
    size = _PIECE_SECONDS * FRAME_RATE
    for start in range(0, len(cepstra), size):
        rows = slice(start, start + size)
        speech = cepstra[rows][is_speech[rows]]
        mean = (speech.sum(axis=0) + _PRIOR_FRAMES * overall) / (len(speech) + _PRIOR_FRAMES)
        squares += np.square(speech - mean).sum(axis=0)
        cepstra[rows] -= mean
    cepstra /= np.maximum(np.sqrt(squares / is_speech.sum()), 0.01)
    return cepstra
