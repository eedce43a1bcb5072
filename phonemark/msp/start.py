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
from phonemark.msp.points import END, FRAME, START, in_stretches, points_of
from phonemark.msp.units import PointUnits
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus


def start_from_text(corpus: Corpus, lexicon: Lexicon, units: PointUnits, options: StartOptions) -> None:
    for _ in corpus.map(_start_block, lexicon, units, options.start, options.pronunciation):
        pass


def _start_block(block: Block, lexicon: Lexicon, units: PointUnits, start: str, pronunciation: str) -> None:
    block.notes.points = []
    for key, words, feats in zip(block.keys, block.transcripts, block.split(block.feats), strict=True):
        variants = [[variant.phones for variant in lexicon.pronunciations(word)] for word in words]
        spoken = [min(each, key=len) if pronunciation == "shortest" else each[0] for each in variants]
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
    speech = np.flatnonzero(~is_pause)
    ends = np.cumsum(units.points[phones])
    places = np.append(0, ends) * len(speech) // ends[-1]  # of the phone boundaries, among the speech frames
    edges = np.flatnonzero(np.diff(is_pause, prepend=False, append=False)).reshape(-1, 2)
    edges = edges[edges[:, 1] - edges[:, 0] >= units.points[SILENCE_ID]]
    nearest = np.abs(places - np.searchsorted(speech, edges[:, :1])).argmin(axis=1)
    nearest, first_there = np.unique(nearest, return_index=True)
    edges = edges[first_there]
    starts, ends = speech[places[:-1].clip(max=len(speech) - 1)], speech[(places[1:] - 1).clip(0)] + 1
    for boundary, (first, end) in zip(nearest.tolist(), edges.tolist(), strict=True):
        ends[boundary - 1 : boundary], starts[boundary : boundary + 1] = first, end
    spans = np.insert(np.column_stack([starts, ends]), nearest, edges, axis=0)
    return in_spans(np.insert(phones, nearest, SILENCE_ID), spans, units)


def in_spans(phones: Ints, spans: Ints | Floats, units: PointUnits) -> Ints:
    """Each phone's points divide its span of frames equally."""
    counts = units.points[phones]
    points = in_stretches(phones, np.zeros(counts.sum() + 1, np.int64), units)
    parts = np.arange(len(points)) - np.repeat(np.cumsum(counts) - counts, counts)
    starts, widths = np.repeat(spans[:, 0], counts), np.repeat(np.diff(spans)[:, 0].clip(0) / counts, counts)
    for column, share in (START, 0.0), (FRAME, 0.5), (END, 1.0):
        points[:, column] = starts + widths * (parts + share) + 1e-9
    return points


def start_from_labels(corpus: Corpus, labels: Mapping[str, Sequence[Interval]], units: PointUnits) -> None:
    """Replace the points of the utterances that have labelled phones. Unlabelled time trains nothing."""
    if not any(key in labels for key in corpus.keys):
        raise InputError(f"--boundaries names none of the utterances of {corpus.rspecifier}")
    front_end, numbers = corpus.front_end or FrontEnd(), {phone: n for n, phone in enumerate(units.phones)}
    for block in corpus.blocks:
        for index, key in enumerate(block.keys):
            if intervals := sorted(labels.get(key, [])):
                if unknown := [each.label for each in intervals if each.label not in numbers]:
                    raise InputError(
                        f"--boundaries: {key} has '{unknown[0]}', which is not a phone of the lang dir"
                    )
                times = np.array([each[:2] for each in intervals]) - front_end.boundary_time(0)
                spans = np.rint(times / front_end.frame_shift_seconds).clip(0, block.lengths[index])
                points = in_spans(np.array([numbers[each.label] for each in intervals]), spans, units)
                points_of(block)[index] = spaced(key, points, block.lengths[index])
