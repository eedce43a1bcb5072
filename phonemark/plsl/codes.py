"""Speech as a sequence of codes, the chunks that recur in it, and how codes relate to phones."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.errors import InputError
from phonemark.io.ctm import Interval
from phonemark.plsl.matching import Arcs, Matcher
from phonemark.plsl.segments import Segments

_FRAMES_AT_ONCE = 1000  # running sums lose precision over much more


def free_loop(codebook: Segments, longest: int, alpha: float) -> Matcher:
    """Any code may follow any other, at the price α for each, as in the division."""
    start = np.zeros(len(codebook), np.int64)
    return Matcher(
        codebook,
        Arcs.between(start, start, np.arange(len(codebook))),
        longest,
        penalty=alpha * codebook.means.shape[1],
    )


def encode(loop: Matcher, frames: Floats) -> tuple[Ints, Ints]:
    """The codes that fit the frames best, and their boundaries."""
    codes: list[int] = []
    boundaries = [0]
    while (start := boundaries[-1]) < len(frames):
        piece = frames[start : start + _FRAMES_AT_ONCE]
        found, cuts = loop.match(piece).trace(0, len(piece))
        # The last codes of a piece were fitted to its arbitrary end, so the next piece does them again.
        keep = len(found) if start + len(piece) == len(frames) else max(len(found) - 4, 1)
        codes.extend(found[:keep])
        boundaries.extend(start + cuts[1 : keep + 1])
    return np.array(codes), np.array(boundaries)


def frequent_chunks(
    sequences: Iterable[Sequence[int]], count: int, least: int
) -> list[tuple[tuple[int, ...], int]]:
    """Up to `count` chunks with their frequencies, from joining the commonest neighbours repeatedly."""
    texts: list[list[tuple[int, ...]]] = [[(int(code),) for code in sequence] for sequence in sequences]
    chunks: list[tuple[tuple[int, ...], int]] = []
    pairs = Counter(pair for text in texts for pair in _neighbours(text))
    while pairs and len(chunks) < count:
        best, frequency = max(pairs.items(), key=lambda item: item[1])
        if frequency < least:
            break
        chunks.append((best[0] + best[1], frequency))
        for text in texts:
            if best in _neighbours(text):
                pairs.subtract(_neighbours(text))
                _join(text, best)
                pairs.update(_neighbours(text))
    return chunks


def _neighbours(text: list[tuple[int, ...]]) -> list[tuple[tuple[int, ...], ...]]:
    return list(zip(text, text[1:], strict=False))


def _join(text: list[tuple[int, ...]], pair: tuple[tuple[int, ...], ...]) -> None:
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
            starts, ends = np.array([phone[:2] for phone in phones[key]]).T
            for code in codes[key]:
                overlaps = np.minimum(ends, code.end) - np.maximum(starts, code.start)
                for index in np.flatnonzero(overlaps > 1e-6).tolist():
                    pair = code.label, phones[key][index].label
                    shared[pair] = shared.get(pair, 0.0) + overlaps[index]
        if not shared:
            raise InputError("no code overlaps a phone; the two CTM files need the same utterances")
        rows = sorted({code for code, _ in shared}, key=lambda name: (len(name), name))
        columns = sorted({phone for _, phone in shared})
        return cls(
            rows, columns, np.array([[shared.get((row, column), 0.0) for column in columns] for row in rows])
        )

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
