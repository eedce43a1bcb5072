"""Regression coefficients over time, as Kaldi's add-deltas makes them."""

import numpy as np

from phonemark.arrays import Floats


def add_deltas(feats: Floats, order: int = 2, window: int = 2) -> Floats:
    """Append Δ_t = Σ_k k x_{t+k} / Σ_k k², then its Δ, and so on. The ends are repeated outward."""
    if order == 0:
        return feats
    reach, lags = order * window, range(1, window + 1)
    current = feats[np.clip(np.arange(-reach, len(feats) + reach), 0, len(feats) - 1)]
    parts = [feats]
    for _ in range(order):
        size, reach = len(current) - 2 * window, reach - window
        slopes = sum(k * (current[window + k :][:size] - current[window - k :][:size]) for k in lags)
        current = np.asarray(slopes) / sum(2 * k * k for k in lags)
        parts.append(current[reach : reach + len(feats)])
    return np.hstack(parts)
