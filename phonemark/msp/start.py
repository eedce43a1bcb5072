"""Step 1 of both papers' estimation: first points, from labels, equal spacing or endpoints."""

from collections.abc import Mapping, Sequence

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.errors import InputError
from phonemark.features.endpoints import pauses
from phonemark.features.frontend import FrontEnd
from phonemark.io.ctm import Interval
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import SILENCE_ID
from phonemark.msp.moves import spaced
from phonemark.msp.options import StartOptions
from phonemark.msp.points import END, FRAME, START, in_stretches, places_in_runs, points_of
from phonemark.msp.units import PointUnits
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus


def start_from_text(corpus: Corpus, lexicon: Lexicon, units: PointUnits, options: StartOptions) -> None:
    """Give every utterance its first points, from its transcript alone."""
    for _ in corpus.map(_start_block, lexicon, units, options.start, options.pronunciation):
        pass


def _start_block(block: Block, lexicon: Lexicon, units: PointUnits, start: str, pronunciation: str) -> None:
    block.notes.points = []
    for key, words, feats in zip(block.keys, block.transcripts, block.split(block.feats), strict=True):
        variants = [
            [variant.phones for variant in lexicon.pronunciations(word)] for word in lexicon.split(words)
        ]
        spoken = [each[0] if pronunciation == "first" else min(each, key=len) for each in variants]
        phones = np.concatenate(spoken)
        if start == "equal":
            points = equally_spaced(phones, len(feats), units)
        else:
            points = between_pauses(phones, pauses(feats[:, 0]), units)
        points_of(block).append(spaced(key, points, len(feats)))


def equally_spaced(phones: Ints, frames: int, units: PointUnits) -> Ints:
    """The same interval throughout, with a silence at each end."""
    phones = np.concatenate([[SILENCE_ID], phones, [SILENCE_ID]])
    count = units.points[phones].sum()
    return in_stretches(phones, np.arange(count + 1) * frames // count, units)


def between_pauses(phones: Ints, is_pause: Array, units: PointUnits) -> Ints:
    """The same interval over the speech. Each pause becomes a silence at the nearest phone boundary."""
    speech = np.flatnonzero(~is_pause)  # the frames that are speech
    points_so_far = np.append(0, np.cumsum(units.points[phones]))
    boundaries = points_so_far * len(speech) // points_so_far[-1]  # of the phones, as places in `speech`
    starts = speech[boundaries[:-1].clip(max=len(speech) - 1)]
    ends = speech[(boundaries[1:] - 1).clip(0)] + 1

    silences = np.flatnonzero(np.diff(is_pause, prepend=False, append=False)).reshape(-1, 2)  # start, end
    silences = silences[silences[:, 1] - silences[:, 0] >= units.points[SILENCE_ID]]
    nearest = np.abs(boundaries - np.searchsorted(speech, silences[:, :1])).argmin(axis=1)
    nearest, first_there = np.unique(nearest, return_index=True)  # a boundary takes one silence at most
    silences = silences[first_there]
    for boundary, (start, end) in zip(nearest.tolist(), silences.tolist(), strict=True):
        if boundary > 0:
            ends[boundary - 1] = start
        if boundary < len(phones):
            starts[boundary] = end
    spans = np.insert(np.column_stack([starts, ends]), nearest, silences, axis=0)
    return in_spans(np.insert(phones, nearest, SILENCE_ID), spans, units)


def in_spans(phones: Ints, spans: Ints | Floats, units: PointUnits) -> Ints:
    """Each phone's points divide its span of frames equally. `spans` is phones × (start, end)."""
    counts = units.points[phones]
    points = in_stretches(phones, np.zeros(counts.sum() + 1, np.int64), units)
    parts = places_in_runs(counts)
    starts = np.repeat(spans[:, 0], counts)
    widths = np.repeat((spans[:, 1] - spans[:, 0]).clip(0) / counts, counts)
    for column, share in (START, 0.0), (FRAME, 0.5), (END, 1.0):
        points[:, column] = starts + widths * (parts + share) + 1e-9
    return points


def start_from_labels(corpus: Corpus, labels: Mapping[str, Sequence[Interval]], units: PointUnits) -> None:
    """Replace the points of the utterances that have labelled phones. Unlabelled time trains nothing."""
    if not any(key in labels for key in corpus.keys):
        raise InputError(f"--boundaries names none of the utterances of {corpus.rspecifier}")
    front_end = corpus.front_end or FrontEnd()
    for block in corpus.blocks:
        for index, (key, frames) in enumerate(zip(block.keys, block.lengths, strict=True)):
            if intervals := sorted(labels.get(key, [])):
                seconds = np.array([(each.start, each.end) for each in intervals]) - front_end.boundary_time(
                    0
                )
                spans = np.rint(seconds / front_end.frame_shift_seconds).clip(0, frames)
                points = in_spans(_labelled_phones(key, intervals, units), spans, units)
                points_of(block)[index] = spaced(key, points, frames)


def _labelled_phones(key: str, intervals: Sequence[Interval], units: PointUnits) -> Ints:
    for each in intervals:
        if each.label not in units.phones:
            raise InputError(f"--boundaries: {key} has '{each.label}', which is not a phone of the lang dir")
    return np.array([units.phones.index(each.label) for each in intervals])
