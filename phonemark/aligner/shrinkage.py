"""Means of small groups, drawn toward those of the larger groups that they belong to."""

from collections.abc import Iterable

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.kmeans import sum_by_label


def shrunk_means(levels: Iterable[Ints], counts: Floats, sums: Floats, prior: float) -> Floats:
    """A mean for each row of `sums`. Each level labels the rows with their groups, widest level first.

    A group adds to its rows' means Σ (x − mean) / (n + prior): all of what is left to explain if it
    has plenty of data, and nothing if it has none.
    """
    means = np.zeros(sums.shape)
    for groups in levels:
        residuals = sum_by_label(sums - counts[:, None] * means, groups, groups.max() + 1)
        means += (residuals / (np.bincount(groups, counts)[:, None] + prior))[groups]
    return means
