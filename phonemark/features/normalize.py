"""Taking a speaker's mean and variance out of the features."""

from collections.abc import Iterable, Mapping

import numpy as np

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.features.deltas import add_deltas
from phonemark.features.options import NormalizeOptions
from phonemark.io.tables import RandomAccessTable


def mean_and_deviation(matrices: Iterable[Floats]) -> tuple[Floats, Floats]:
    """Of each column, over all frames."""
    frames, sums, squares = 0, np.zeros(1), np.zeros(1)
    for matrix in matrices:
        values = matrix.astype(np.float64)
        frames, sums, squares = frames + len(values), sums + values.sum(0), squares + np.square(values).sum(0)
    mean = sums / max(frames, 1)
    return mean, np.sqrt(np.maximum(squares / max(frames, 1) - mean**2, 1e-4))


def speaker_moments(
    table: RandomAccessTable, utt2spk: Mapping[str, str], wanted: Iterable[str]
) -> dict[str, tuple[Floats, Floats]]:
    """The mean and deviation of the speaker of each `wanted` utterance, over all the table's sound ones."""
    speakers: dict[str, list[str]] = {utt2spk[key]: [] for key in wanted if key in utt2spk and key in table}
    for key in sorted(table):
        if utt2spk.get(key) in speakers:
            speakers[utt2spk[key]].append(key)
    moments = {}
    for keys in speakers.values():
        moments.update(dict.fromkeys(keys, mean_and_deviation(filter(is_finite_matrix, table.many(keys)))))
    return moments


def is_finite_matrix(feats: Floats) -> bool:
    return feats.ndim == 2 and feats.size > 0 and bool(np.isfinite(feats).all())


def checked(feats: Floats) -> Floats:
    if not is_finite_matrix(feats):
        raise InputError("its features are empty, not finite or not a matrix")
    return feats


def normalized(feats: Floats, mean: Floats, deviation: Floats, options: NormalizeOptions) -> Floats:
    if options.norm_means:
        feats = (feats - mean) / (deviation if options.norm_vars else 1)
    return add_deltas(feats.astype(np.float32), options.delta_order, options.delta_window)
