"""Dealing a transcript's words out among the stretches that fixed boundaries leave between them."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import pairwise
from typing import NamedTuple

from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import SILENCE, UNKNOWN
from phonemark.review.annotation import Annotation, Word
from phonemark.review.comparing import Comparison, plain


class Part(NamedTuple):
    """A word, or those of its phones that lie in one stretch."""

    position: int  # of the word in the transcript
    phones: tuple[str, ...] | None  # None for a whole word, which may have any of its pronunciations


class Stretch(NamedTuple):
    start: float
    end: float
    parts: list[Part]
    starts_in_speech: bool  # so that no pause may come first
    ends_in_speech: bool


class _Anchor(NamedTuple):
    """A fixed boundary: it comes before a phone of a word."""

    time: float
    position: int
    phone: int = 0
    speech_before: bool = False
    speech_after: bool = False


def stretches_of(old: Annotation, written: Sequence[str], lexicon: Lexicon) -> list[Stretch]:
    """`written` are the new words. A boundary is let go if the words on both sides of it are gone."""
    anchors, spellings = _anchors(old, written, lexicon)
    kept = [_Anchor(old.start, 0)]
    for anchor in anchors:
        if (anchor.position, anchor.phone) >= (kept[-1].position, kept[-1].phone):
            kept.append(anchor)
    kept.append(_Anchor(old.end, len(written)))
    return [
        Stretch(left.time, right.time, _parts(left, right, spellings), left.speech_after, right.speech_before)
        for left, right in pairwise(kept)
    ]


def _anchors(
    old: Annotation, written: Sequence[str], lexicon: Lexicon
) -> tuple[list[_Anchor], dict[int, tuple[str, ...]]]:
    """The anchors in the order of time, and the phones of each word that has one inside it."""
    words = Comparison([plain(word.label) for word in old.spoken], list(map(plain, written)))
    anchors = []
    spellings = {}
    position = 0  # among the old words
    follows_speech = False
    for word in old.words:
        is_speech = bool(word.label) and not words.is_dropped(position)
        if word.start in old.fixed and (places := words.places(position)):
            place = places[0] if follows_speech or not is_speech else places[-1]
            anchors.append(_Anchor(word.start, place, 0, follows_speech, is_speech))
        inner = [index for index, phone in enumerate(word.phones) if index and phone.start in old.fixed]
        if inner and word.label and (heir := words.counterpart(position)) is not None:
            spellings[heir] = _spelling(word, written[heir], lexicon)
            phones = Comparison([phone.label for phone in word.phones], spellings[heir])
            reached = 0
            for index in inner:
                if later := [each for each in phones.places(index) if reached < each < len(spellings[heir])]:
                    reached = later[0]
                    anchors.append(_Anchor(word.phones[index].start, heir, reached, True, True))
        follows_speech = is_speech
        position += bool(word.label)
    return anchors, spellings


def _spelling(old: Word, written: str, lexicon: Lexicon) -> tuple[str, ...]:
    """A word keeps its phones. Another in its place gets the pronunciation that is most like them."""
    labels = tuple(phone.label for phone in old.phones)
    if plain(written) == plain(old.label) and set(labels) <= set(lexicon.phones) - {UNKNOWN}:
        return labels
    variants = [tuple(variant) or (SILENCE,) for variant in lexicon.phone_names(written)]
    return max(variants, key=lambda variant: SequenceMatcher(None, labels, variant).ratio())


def _parts(left: _Anchor, right: _Anchor, spellings: dict[int, tuple[str, ...]]) -> list[Part]:
    parts = []
    for position in range(left.position, right.position + bool(right.phone)):
        first = left.phone if position == left.position else 0
        last = right.phone if position == right.position else None
        parts.append(Part(position, spellings[position][first:last] if first or last else None))
    return parts
