"""Speech as a sequence of codes, the chunks that recur in it, and how codes relate to phones."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.io.ctm import Interval
from phonemark.plsl.matching import Arcs, Division, Matcher
from phonemark.plsl.segments import Segments

_FRAMES_AT_ONCE = 1000  # running sums lose precision over much more
_UNSETTLED_CODES = 4  # at the end of such a piece
Run = tuple[int, ...]  # of codes


class Chunk(NamedTuple):
    codes: Run
    frequency: int


def free_loop(codebook: Segments, longest: int, alpha: float) -> Matcher:
    """Any code may follow any other, at the price α for each, as in the division."""
    start = np.zeros(len(codebook), np.int64)
    loops = Arcs.between(start, start, np.arange(len(codebook)))
    return Matcher(codebook, loops, longest, penalty=alpha * codebook.means.shape[1])


def encode(loop: Matcher, frames: Floats) -> Division:
    """The codes that fit the frames best, and their boundaries."""
    codes: list[int] = []
    boundaries = [0]
    while (start := boundaries[-1]) < len(frames):
        piece = frames[start : start + _FRAMES_AT_ONCE]
        found, cuts = loop.match(piece).trace(0, len(piece))
        # The last codes of a piece were fitted to its arbitrary end, so the next piece does them again.
        keep = len(found) if start + len(piece) == len(frames) else max(len(found) - _UNSETTLED_CODES, 1)
        codes.extend(found[:keep])
        boundaries.extend(start + cuts[1 : keep + 1])
    return Division(np.array(codes), np.array(boundaries))


def frequent_chunks(sequences: Iterable[Sequence[int]], count: int, least: int) -> list[Chunk]:
    """Up to `count` chunks with their frequencies, from joining the commonest neighbours repeatedly."""
    texts: list[list[Run]] = [[(int(code),) for code in sequence] for sequence in sequences]
    chunks: list[Chunk] = []
    pairs = Counter(pair for text in texts for pair in _neighbours(text))
    while pairs and len(chunks) < count:
        best, frequency = max(pairs.items(), key=lambda item: item[1])
        if frequency < least:
            break
        chunks.append(Chunk(best[0] + best[1], frequency))
        for text in texts:
            if best in _neighbours(text):
                pairs.subtract(_neighbours(text))
                _join(text, best)
                pairs.update(_neighbours(text))
    return chunks


def _neighbours(text: list[Run]) -> list[tuple[Run, Run]]:
    return list(zip(text, text[1:], strict=False))


def _join(text: list[Run], pair: tuple[Run, Run]) -> None:
    place = 0
    while place < len(text) - 1:
        if (text[place], text[place + 1]) == pair:
            text[place : place + 2] = [pair[0] + pair[1]]
        place += 1


@dataclass
class CodePhoneTable:
    """The seconds that each code (a row) shares with each phone (a column)."""

    codes: list[str]
    phones: list[str]
    seconds: Floats

    @classmethod
    def of(
        cls, codes: Mapping[str, Sequence[Interval]], phones: Mapping[str, Sequence[Interval]]
    ) -> "CodePhoneTable":
        shared: dict[tuple[str, str], float] = {}
        for key in sorted(codes.keys() & phones.keys()):
            starts, ends = np.array([(phone.start, phone.end) for phone in phones[key]]).T
            for code in codes[key]:
                overlaps = np.minimum(ends, code.end) - np.maximum(starts, code.start)
                for index in np.flatnonzero(overlaps > 1e-6).tolist():
                    pair = code.label, phones[key][index].label
                    shared[pair] = shared.get(pair, 0.0) + overlaps[index]
        if not shared:
            raise InputError("no code overlaps a phone; the two CTM files need the same utterances")
        rows = sorted({code for code, _ in shared}, key=lambda name: (len(name), name))
        columns = sorted({phone for _, phone in shared})
        seconds = np.array([[shared.get((row, column), 0.0) for column in columns] for row in rows])
        return cls(rows, columns, seconds)

    def best_phones(self) -> list[tuple[str, str, float, float]]:
        """For each code: the code, its commonest phone, that phone's share of it, and its seconds."""
        return [
            (code, self.phones[seconds.argmax()], seconds.max() / seconds.sum(), seconds.sum())
            for code, seconds in zip(self.codes, self.seconds, strict=True)
        ]

    def purity(self) -> float:
        """The share of the time in which a code lies in its own commonest phone."""
        return float(self.seconds.max(axis=1).sum() / self.seconds.sum())

    def phone_entropy(self) -> float:
        return _entropy(self.seconds.sum(axis=0))

    def mutual_information(self) -> float:
        """I(code; phone) = H(code) + H(phone) − H(code, phone), in bits."""
        return _entropy(self.seconds.sum(axis=1)) + self.phone_entropy() - _entropy(self.seconds)


def _entropy(mass: Floats) -> float:
    shares = mass[mass > 0] / mass.sum()
    return float(-shares @ np.log2(shares))
