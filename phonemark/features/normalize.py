"""Taking a speaker's mean and variance out of the features."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.features.deltas import add_deltas
from phonemark.features.options import NormalizeOptions
from phonemark.io.tables import RandomAccessTable

_VARIANCE_FLOOR = 1e-4
_SPEAKER_FRAMES = 200  # what a speaker's moments count for, beside an utterance's own


class Moments(NamedTuple):
    """A value for each column."""

    mean: Floats
    deviation: Floats


def mean_and_deviation(matrices: Iterable[Floats]) -> Moments:
    """Over all the frames of some matrices of frames × columns."""
    frames = 0
    sums = np.zeros(1)
    squares = np.zeros(1)
    for matrix in matrices:
        values = matrix.astype(np.float64)
        frames += len(values)
        sums = sums + values.sum(axis=0)
        squares = squares + np.square(values).sum(axis=0)
    mean = sums / max(frames, 1)
    variance = squares / max(frames, 1) - mean**2
    return Moments(mean, np.sqrt(np.maximum(variance, _VARIANCE_FLOOR)))


def speaker_moments(
    table: RandomAccessTable, utt2spk: Mapping[str, str], wanted: Iterable[str]
) -> dict[str, Moments]:
    """The moments of each `wanted` utterance's speaker, over all that speaker's finite matrices."""
    spk2utt: dict[str, list[str]] = {utt2spk[key]: [] for key in wanted if key in utt2spk and key in table}
    for key in sorted(table):
        if utt2spk.get(key) in spk2utt:
            spk2utt[utt2spk[key]].append(key)
    by_utterance = {}
    for keys in spk2utt.values():
        moments = mean_and_deviation(filter(is_finite_matrix, table.many(keys)))
        by_utterance.update(dict.fromkeys(keys, moments))
    return by_utterance


def utterance_moments(feats: Floats, speaker: Moments, options: NormalizeOptions) -> Moments:
    """What the options take out of an utterance. By default these are just its speaker's moments.

    Bands may share a deviation because one that a telephone has left empty hardly varies. Its own would make
    its hiss as loud as speech.
    """
    mean, deviation = speaker
    if options.norm_utterances and len(feats):
        own = mean_and_deviation([feats])
        share = len(feats) / (len(feats) + _SPEAKER_FRAMES)
        mean = share * own.mean + (1 - share) * mean
        deviation = np.sqrt(share * own.deviation**2 + (1 - share) * deviation**2)
    if options.shared_deviation:
        bands, others = np.split(deviation, [options.shared_deviation])
        deviation = np.append(np.full_like(bands, np.sqrt(np.mean(bands**2))), others)
    return Moments(mean, deviation)


def is_finite_matrix(feats: Floats) -> bool:
    return feats.ndim == 2 and feats.size > 0 and bool(np.isfinite(feats).all())


def checked(feats: Floats) -> Floats:
    if not is_finite_matrix(feats):
        raise InputError("its features are empty, not finite or not a matrix")
    return feats


def normalized(feats: Floats, mean: Floats, deviation: Floats, options: NormalizeOptions) -> Floats:
    """A model's input: (x − mean) / deviation, with its deltas appended and its frames stacked."""
    if options.norm_means:
        feats = (feats - mean) / (deviation if options.norm_vars else 1)
    feats = add_deltas(feats.astype(np.float32), options.delta_order, options.delta_window)
    return stacked(feats, options.stack_frames)


def stacked(feats: Floats, count: int) -> Floats:
    """Each `count` frames in turn as one row, frame after frame. The last frame fills out the last row."""
    if missing := -len(feats) % count:
        feats = np.pad(feats, ((0, missing), (0, 0)), mode="edge")
    return feats.reshape(len(feats) // count, count * feats.shape[1])
