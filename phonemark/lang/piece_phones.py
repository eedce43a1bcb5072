"""How pieces of words are said: as they are in the lexicon's words that contain them."""

import math
from collections import Counter
from collections.abc import Collection
from itertools import accumulate

from phonemark.g2p.alignment import align_letters
from phonemark.lang.letters import Letters
from phonemark.lang.lexicon import Lexicon, Pronunciation
from phonemark.lang.symbols import UNKNOWN_ID
from phonemark.lm.pieces import MARK

_MOST_WORDS = 25_000  # whose letters are aligned with their phones
_MOST_VARIANTS = 3
_LEAST_SHARE = 0.25  # of the commonest variant's count


def pronounce_pieces(pieces: Collection[str], lexicon: Lexicon) -> dict[str, list[Pronunciation]]:
    """The variants of each marked piece; none for one that is silent or that no word shows."""
    if not pieces:
        return {}
    if isinstance(lexicon.speller, Letters):
        ids = {name: number for number, name in enumerate(lexicon.phones)}
        spelled = {piece: lexicon.speller.spell(piece.strip(MARK))[0] for piece in pieces}
        return {
            piece: [Pronunciation(tuple(ids[name] for name in names))]
            if names and set(names) <= ids.keys()
            else []
            for piece, names in spelled.items()
        }
    in_place, anywhere = _count_in_words(pieces, lexicon)
    return {piece: _commonest(in_place[piece] or anywhere[piece.strip(MARK)]) for piece in pieces}


Counts = dict[str, Counter[tuple[int, ...]]]


def _count_in_words(pieces: Collection[str], lexicon: Lexicon) -> tuple[Counts, Counts]:
    """The phones of each piece where it stands as its marks say, and of its letters wherever they stand."""
    words = lexicon.words[:: 1 + len(lexicon.words) // _MOST_WORDS]
    entries = [(word, variant.phones) for word in words for variant in lexicon.pronunciations(word)]
    entries = [(word, phones) for word, phones in entries if min(phones) > UNKNOWN_ID]
    aligned = align_letters([(word, list(map(str, phones))) for word, phones in entries])
    in_place: Counts = {piece: Counter() for piece in pieces}
    anywhere: Counts = {piece.strip(MARK): Counter() for piece in pieces}
    longest = max(map(len, anywhere), default=0)
    for (word, phones), sizes in zip(entries, aligned, strict=True):
        edges = [0, *accumulate(sizes or [])]
        for start in range(len(edges) - 1):
            for end in range(start + 1, min(start + longest + 1, len(edges))):
                if word[start:end] in anywhere and (said := phones[edges[start] : edges[end]]):
                    anywhere[word[start:end]][said] += 1
                    piece = MARK * (start > 0) + word[start:end] + MARK * (end < len(word))
                    if piece in in_place:
                        in_place[piece][said] += 1
    return in_place, anywhere


def _commonest(counts: Counter[tuple[int, ...]]) -> list[Pronunciation]:
    """As in Kaldi, the commonest variant has probability 1."""
    ranked = counts.most_common(_MOST_VARIANTS)
    shares = [(phones, count / ranked[0][1]) for phones, count in ranked]
    return [Pronunciation(phones, math.log(share)) for phones, share in shares if share >= _LEAST_SHARE]
