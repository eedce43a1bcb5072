"""The first segmentations, made with no model: by even spacing, or from the user's boundaries."""

import logging
from collections.abc import Mapping, Sequence

import numpy as np

from phonemark.aligner.aligning import from_phones
from phonemark.aligner.units import SILENCE_UNIT, PhoneParts
from phonemark.arrays import Floats, Ints
from phonemark.errors import InputError
from phonemark.features.endpoints import pauses
from phonemark.io.ctm import Interval
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import SILENCE_ID, standard_phone
from phonemark.search.clock import Clock
from phonemark.search.phone_graph import NO_WORD
from phonemark.search.segmentation import Segmentation
from phonemark.training.corpus import Corpus

log = logging.getLogger(__name__)
_LOUDNESS = {"fricative": 0, "stop": 1, "voiced": 2, "sonorant": 3, "vowel": 4}


def evenly_spaced(
    parts: PhoneParts, lexicon: Lexicon, words: Sequence[str], feats: Floats
) -> Segmentation | None:
    """Give each phone an equal share of the loud frames, and silence the rest. None if they do not fit."""
    spoken = [lexicon.pronunciations(word)[0].phones for word in lexicon.split(words)]
    phones = np.array([phone for word in spoken for phone in word])
    speech = np.flatnonzero(~np.repeat(pauses(feats[::2, 0]), 2)[: len(feats)])
    if len(speech) < 3 * len(phones):
        return None
    cuts = np.arange(len(phones) + 1) * len(speech) // len(phones)
    # A phone with a pause inside keeps the side on which its middle lies.
    middles = speech[(cuts[:-1] + cuts[1:]) // 2]
    breaks = np.flatnonzero(np.diff(speech) > 1)
    run_starts = speech[np.append(0, breaks + 1)]
    run_ends = speech[np.append(breaks, -1)] + 1
    runs = np.searchsorted(run_starts, middles, side="right") - 1
    starts = np.maximum(speech[cuts[:-1]], np.minimum(run_starts[runs], middles - 1))
    ends = np.minimum(speech[cuts[1:] - 1] + 1, run_ends[runs])
    return _with_pauses(parts, phones, starts, ends, len(feats))


def sorted_by_sound(parts: PhoneParts, units: Ints, feats: Floats) -> Ints:
    """The frames' units in a new order, for a recording so long that even spacing is seconds out.

    Each unit keeps its number of frames. Fricatives get the frames with the most hiss, which is the lowest
    first cepstrum. The other families, from stops to vowels, get ever louder frames.
    """
    ranks = np.array([_LOUDNESS.get(sound.family, _LOUDNESS["sonorant"]) for sound in parts.sounds])
    speech = np.flatnonzero(units != SILENCE_UNIT)
    labels = units[speech][np.argsort(ranks[parts.owners[units[speech]]], kind="stable")]
    by_tilt = speech[np.argsort(feats[speech, 1])]
    hissing = np.sum(ranks[parts.owners[labels]] == 0)
    others = by_tilt[hissing:]
    dealt = units.copy()
    by_loudness = others[np.argsort(feats[others, 0])]
    dealt[np.append(by_tilt[:hissing], by_loudness)] = labels
    return dealt


def seed_corpus(
    corpus: Corpus, parts: PhoneParts, lexicon: Lexicon, seeds: Mapping[str, list[Interval]]
) -> None:
    """Note in each block the segmentations that the user has corrected."""
    clock = Clock(corpus.front_end)
    used = 0
    for block in corpus.blocks:
        block.notes.seeds = {}
        for key, frames in zip(block.keys, block.lengths, strict=True):
            try:
                if seeds.get(key):
                    block.notes.seeds[key] = _corrected(parts, lexicon, seeds[key], clock, frames)
                    used += 1
            except InputError as error:
                log.warning("%s: its boundaries are not used: %s", key, error)
    if not used:
        raise InputError(
            "--boundaries fits no utterance; its ids must be the data's, and its labels the phones"
        )
    log.info("the boundaries of %d utterances seed the training", used)


def _corrected(
    parts: PhoneParts, lexicon: Lexicon, intervals: list[Interval], clock: Clock, frames: int
) -> Segmentation:
    """The segmentation that a user's labelled intervals stand for."""
    numbers = {phone: number for number, phone in enumerate(parts.phones)}
    phones = []
    times = []
    for start, end, label, _ in intervals:
        name = label if label in numbers else standard_phone(label)
        spoken = (numbers[name],) if name in numbers else lexicon.pronunciations(label)[0].phones
        if len(spoken) > 1 or (name not in numbers and label not in lexicon):
            raise InputError(f"'{label}' is not a phone of the lexicon")
        if spoken[0] != SILENCE_ID:
            phones.append(spoken[0])
            times.append([start, end])
    if not phones or clock.frame(times[-1][0]) > frames:
        raise InputError("they hold only silence, or run past the end of the audio")
    starts, ends = np.clip(clock.frame(np.array(times)), 0, frames).T
    cut = _with_pauses(parts, np.array(phones), starts, ends, frames)
    if np.diff(cut.frames)[1:-1].min() < 1:
        raise InputError("a phone is too short for the frames, or overlaps another")
    return cut


def _with_pauses(parts: PhoneParts, phones: Ints, starts: Floats, ends: Floats, frames: int) -> Segmentation:
    """The phones from their starts to their ends, with silence in every gap of two frames or more."""
    gaps = np.flatnonzero(starts[1:] - ends[:-1] >= 2) + 1
    edges = np.concatenate([[0.0], np.insert(starts, gaps, ends[gaps - 1]), [ends[-1], frames]])
    phones = np.insert(phones, gaps, SILENCE_ID)
    return from_phones(parts, phones, edges, np.full(len(phones), NO_WORD))
