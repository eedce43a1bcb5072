"""Aligning an utterance again around its fixed boundaries, each stretch between them by itself."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from phonemark.aligner.options import PauseOptions
from phonemark.alignment.tiers import tiers_of
from phonemark.alignment.timing import Timing, align_block
from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.lang.dictionary import Entry
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import SILENCE
from phonemark.review.annotation import SHORTEST, Annotation, Phone, Word, pause, words_of
from phonemark.review.stretches import Part, Stretch, stretches_of
from phonemark.search.clock import Clock
from phonemark.search.model import AcousticModel
from phonemark.training.blocks import Block

_Placed = tuple[int, Word]  # a word or a part of one, after its position in the transcript; a pause has -1
_PAUSE = -1


class Realigned(NamedTuple):
    annotation: Annotation
    notices: list[str]  # what the user should be told


def realign(
    old: Annotation, text: str, feats: Floats, model: AcousticModel, lexicon: Lexicon, pauses: PauseOptions
) -> Realigned:
    """`feats` are the model's input, frames × dim, from the annotation's start to its end."""
    written = lexicon.split(text.split())
    stretches = stretches_of(old, written, lexicon)
    names = {part: _name(part, written) for stretch in stretches for part in stretch.parts}
    of_parts = _lexicon_of(names, written, lexicon)
    clock = Clock(model.front_end)
    cuts = [max(round(clock.frame(stretch.start - old.start)), 0) for stretch in stretches] + [len(feats)]
    pieces = [feats[first:last] for first, last in zip(cuts, cuts[1:], strict=False)]
    transcripts = [[names[part] for part in stretch.parts] for stretch in stretches]
    timings = _timings(pieces, transcripts, model, of_parts, pauses)

    placed: list[_Placed] = []
    notices = []
    for stretch, cut, transcript, timing in zip(stretches, cuts, transcripts, timings, strict=False):
        origin = old.start + cut * clock.shift
        found = _as_found(stretch, timing, of_parts, transcript, origin) if timing else None
        if found is None:
            found = _evenly_spaced(stretch, [of_parts.phone_names(name)[0] for name in transcript])
            if any(part.phones is None for part in stretch.parts):
                where = f"from {stretch.start:.3f} to {stretch.end:.3f} s"
                notices.append(f"the words {where} do not fit, so they are evenly spaced")
        placed += found
    fixed = frozenset(stretch.start for stretch in stretches[1:])
    if lost := len(old.fixed - fixed):
        notices.append(f"released {lost} of the fixed boundaries, as the words around them have changed")
    words = _whole_words(placed, written)
    return Realigned(Annotation(old.start, old.end, text, words, fixed), notices)


def _name(part: Part, written: Sequence[str]) -> str:
    """A part of a word is an entry of its own. No word holds a tab."""
    return written[part.position] if part.phones is None else "\t".join(["", *part.phones])


def _lexicon_of(names: dict[Part, str], written: Sequence[str], lexicon: Lexicon) -> Lexicon:
    entries: list[Entry] = []
    for name, part in {name: part for part, name in names.items()}.items():
        if part.phones is not None:
            entries.append((name, list(part.phones), 1.0))
            continue
        for phones, log_prob in lexicon.pronunciations(written[part.position]):
            entries.append((name, [lexicon.phones[phone] for phone in phones], float(np.exp(log_prob))))
    return Lexicon.from_entries(entries, lexicon.phones)


def _timings(
    pieces: list[Floats],
    transcripts: list[list[str]],
    model: AcousticModel,
    lexicon: Lexicon,
    pauses: PauseOptions,
) -> list[Timing | None]:
    """The stretches are aligned as the utterances of one speaker, and so adapt the model together."""
    numbers = [number for number, piece in enumerate(pieces) if len(piece) and transcripts[number]]
    results: dict[str, Timing | str] = {}
    if numbers:
        block = Block.of(list(map(str, numbers)), [pieces[number] for number in numbers], "speaker")
        block.transcripts = [transcripts[number] for number in numbers]
        results = align_block(block, model, lexicon, pauses)
    found = (results.get(str(number)) for number in range(len(pieces)))
    return [each if isinstance(each, Timing) else None for each in found]


def _as_found(
    stretch: Stretch, timing: Timing, lexicon: Lexicon, transcript: list[str], origin: float
) -> list[_Placed] | None:
    """`origin` is the time from which the timing counts. None if some word is left with no time."""
    tiers = tiers_of(timing, lexicon, transcript, origin, stretch.end)
    points = iter(tiers.points)
    phones = [
        Phone(round(start, 3), round(end, 3), label, round(confidence or 0.0, 2), point)
        for start, end, label, confidence in tiers.phones
        for point in [None if label == SILENCE else round(next(points).start, 3)]
    ]
    spans = [each._replace(start=round(each.start, 3), end=round(each.end, 3)) for each in tiers.words]
    words = list(words_of(spans, phones))
    if sum(bool(word.label) for word in words) != len(transcript):
        return None
    if not words[0].label and (stretch.starts_in_speech or words[0].end - stretch.start < SHORTEST):
        del words[0]
    if not words[-1].label and (stretch.ends_in_speech or stretch.end - words[-1].start < SHORTEST):
        del words[-1]
    first, *others = words[0].phones
    words[0] = words[0]._replace(phones=(first.spanning(stretch.start, first.end), *others))
    *others, last = words[-1].phones
    words[-1] = words[-1]._replace(phones=(*others, last.spanning(last.start, stretch.end)))
    if first.end <= stretch.start:
        return None
    parts = iter(stretch.parts)
    return [(next(parts).position if word.label else _PAUSE, word) for word in words]


def _evenly_spaced(stretch: Stretch, spellings: list[list[str]]) -> list[_Placed]:
    if not stretch.parts:
        return [(_PAUSE, pause(stretch.start, stretch.end))]
    spellings = [spelling or [SILENCE] for spelling in spellings]
    edges = np.linspace(stretch.start, stretch.end, sum(map(len, spellings)) + 1).round(3).tolist()
    if len(set(edges)) < len(edges):
        raise InputError(
            f"there is no room for so many words from {stretch.start:.3f} to {stretch.end:.3f} s"
        )
    spans = zip(edges, edges[1:], strict=False)
    return [
        (part.position, Word("", tuple(Phone(*next(spans), label, 0.0) for label in spelling), 0.0))
        for part, spelling in zip(stretch.parts, spellings, strict=True)
    ]


def _whole_words(placed: list[_Placed], written: Sequence[str]) -> tuple[Word, ...]:
    """A word is as sure as its least sure part."""
    words = []
    for position, run in groupby(placed, key=lambda each: each[0]):
        parts = [word for _, word in run]
        if position == _PAUSE:
            words += parts
        else:
            phones = tuple(phone for part in parts for phone in part.phones)
            words.append(Word(written[position], phones, round(min(part.confidence for part in parts), 2)))
    return tuple(words)
