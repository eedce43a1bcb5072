"""First alignments, made with no model: by even spacing, or around stable points."""

from collections.abc import Mapping

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.demiphone.topology import STATES
from phonemark.density.kmeans import sum_by_label
from phonemark.density.mixtures import powers
from phonemark.errors import InputError
from phonemark.features.endpoints import pauses
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import SILENCE_ID
from phonemark.search.alignment import ENDS_WORD, Alignment
from phonemark.training.alignments import alignments_of, set_alignments
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus


def accumulate_flat(block: Block, lexicon: Lexicon) -> Floats:
    """Sums of (1, x, x²) for monophone states spread evenly over the frames that are not pauses."""
    labels = []
    for words, feats in zip(block.transcripts, block.split(block.feats), strict=True):
        spoken = [lexicon.pronunciations(word)[0].phones for word in lexicon.split(words)]
        phones = np.array([phone for word in spoken for phone in word])
        states = (STATES * phones[:, None] + np.arange(STATES)).ravel()
        speech = np.flatnonzero(~pauses(feats[:, 0]))
        units = STATES * SILENCE_ID + np.arange(len(feats)) % STATES
        units[speech] = states[np.arange(len(speech)) * len(states) // max(len(speech), 1)]
        labels.append(units)
    return sum_by_label(powers(block.feats), np.concatenate(labels), STATES * len(lexicon.phones))


def start_at_points(corpus: Corpus, points: Mapping[str, Ints]) -> None:
    """Align the corpus around a table's stable points. Alignments that it has keep their phone boundaries."""
    if not any(key in points for key in corpus.keys) or any(p.shape[1:] != (2,) for p in points.values()):
        raise InputError("--points is not a table of (phone, frame) pairs for these utterances")
    for block in corpus.blocks:
        alignments = [
            around_points(points[key], frames, alignment) if key in points else None
            for key, frames, alignment in zip(block.keys, block.lengths, alignments_of(block), strict=True)
        ]
        set_alignments(block, alignments)


def around_points(points: Ints, frames: int, alignment: Alignment | None = None) -> Alignment:
    """An alignment in which each phone's demiphones meet at its stable point, or its middle one.

    `points` are (phone, frame) pairs. The phones and their boundaries are those of `alignment`;
    without one they are the points', with boundaries halfway between.
    """
    point_phones, point_frames = points.T
    if alignment is None:
        changes = np.flatnonzero(np.diff(point_phones))  # a run of points with one phone is one phone
        phones = point_phones[np.append(0, changes + 1)]
        ends_word = phones == SILENCE_ID
        halfway = (point_frames[changes] + point_frames[changes + 1] + 1) // 2
        boundaries = np.concatenate([[0], halfway, [frames]])
    else:
        phones = alignment.phones
        boundaries = alignment.boundaries
        ends_word = alignment.visits[alignment.phone_visits, ENDS_WORD]
    starts = boundaries[:-1]
    ends = boundaries[1:]
    first = np.searchsorted(point_frames, starts)  # each phone holds the points from `first` up to `after`
    after = np.searchsorted(point_frames, ends)
    middle = point_frames[np.maximum(first + after - 1, 0) // 2]
    junctures = np.where(after > first, middle, (starts + ends) // 2)
    # phones × 5: the two states of each demiphone share its frames evenly.
    cuts = np.column_stack(
        [starts, (starts + junctures + 1) // 2, junctures, (junctures + ends + 1) // 2, ends]
    )
    positions = np.tile(np.arange(STATES), len(phones))
    columns = [np.repeat(phones, STATES), positions, np.repeat(ends_word, STATES), np.diff(cuts).ravel()]
    visits = np.column_stack(columns).astype(np.int32)
    return Alignment(visits)
