"""Regression coefficients over time, as Kaldi's add-deltas makes them."""

import numpy as np

from phonemark.arrays import Floats


def add_deltas(feats: Floats, order: int = 2, window: int = 2) -> Floats:
    """Append Δ, then its Δ, and so on: frames × columns becomes frames × (order + 1) columns.

    The first and last frames are repeated outward, far enough for every order.
    """
    if order == 0:
        return feats
    margin = order * window
    rows = np.arange(-margin, len(feats) + margin)
    padded = feats[np.clip(rows, 0, len(feats) - 1)]
    parts = [feats]
    for _ in range(order):
        padded = _regression(padded, window)
        margin -= window
        parts.append(padded[margin : margin + len(feats)])
    return np.hstack(parts)


def _regression(feats: Floats, window: int) -> Floats:
    """Δ_t = Σ_k k (x_{t+k} − x_{t−k}) / (2 Σ_k k²) for k = 1 … window. Each end loses `window` frames."""
    count = len(feats) - 2 * window
    lags = range(1, window + 1)
    differences = sum(k * (feats[window + k :][:count] - feats[window - k :][:count]) for k in lags)
    return np.asarray(differences) / sum(2 * k * k for k in lags)
