"""Vector quantisation: nearest centres, Lloyd's k-means and LBG splitting."""

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.kernel import kernel, plain

_ROWS_AT_ONCE = 8192


def nearest(points: Floats, centres: Floats) -> Ints:
    """argmin_k |x − c_k|² for each point, as argmax_k x·c_k − |c_k|²/2.

    `points` is points × dim, and `centres` is centres × dim.
    """
    half_norms = 0.5 * np.einsum("kd,kd->k", centres, centres)
    labels = np.empty(len(points), np.int64)
    for start in range(0, len(points), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        labels[rows] = (points[rows] @ centres.T - half_norms).argmax(axis=1)
    return labels


def sum_by_label(values: Floats, labels: Ints, size: int) -> Floats:
    """size × columns, in float64: row k is the sum of the rows of `values` whose label is k."""
    sums = np.zeros((size, values.shape[1]))
    values = plain(values, np.float32 if values.dtype == np.float32 else np.float64)
    if len(labels) != len(values) or ((labels < 0) | (labels >= size)).any():  # the loop checks no bounds
        raise ValueError("each row needs a label from 0 up to the size")
    _add_rows(values, labels.astype(np.int64), sums)
    return sums


def lloyd(points: Floats, centres: Floats, iterations: int = 5, weights: Floats | None = None) -> Floats:
    """Move each centre to the weighted mean of its points; a centre with none stays."""
    weighted = points if weights is None else points * weights[:, None]
    centres = centres.astype(points.dtype)
    for _ in range(iterations):
        labels = nearest(points, centres)
        mass = np.bincount(labels, weights, len(centres))
        used = mass > 0
        centres[used] = sum_by_label(weighted, labels, len(centres))[used] / mass[used, None]
    return centres


def lbg(points: Floats, size: int, iterations: int = 5, weights: Floats | None = None) -> Floats:
    """Linde, Buzo and Gray's codebook of `size` centres, or fewer if the points allow no more.

    The cells with most distortion split first, each toward its farthest point, so nothing is random.
    """
    centres = np.average(points, axis=0, weights=weights)[None].astype(points.dtype)
    for _ in range(size):
        labels = nearest(points, centres)
        used, labels = np.unique(labels, return_inverse=True)
        centres = centres[used]
        errors = np.square(points - centres[labels]).sum(axis=1)
        distortion = np.bincount(labels, errors if weights is None else errors * weights)
        split = np.argsort(-distortion, kind="stable")[: size - len(centres)]
        split = split[distortion[split] > 1e-9]
        if len(split) == 0:
            break
        farthest = np.lexsort((errors, labels))[np.cumsum(np.bincount(labels)) - 1]  # in each cell
        step = 0.1 * (points[farthest[split]] - centres[split])
        centres = np.concatenate([centres, centres[split] + step])
        centres[split] -= step
        centres = lloyd(points, centres, iterations, weights)
    return centres


@kernel()
def _add_rows(values: Floats, labels: Ints, sums: Floats) -> None:
    for row in range(len(values)):
        source = values[row]
        target = sums[labels[row]]
        for column in range(len(source)):
            target[column] += source[column]
