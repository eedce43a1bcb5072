"""Labelling a row of things so that neighbours tend to agree."""

import numpy as np

from phonemark.arrays import Floats, Ints


def best_labels(scores: Floats, change_costs: Floats) -> Ints:
    """The labels l that maximise Σ scores[i, lᵢ] − Σ change_costs[i] where lᵢ ≠ lᵢ₊₁, by Viterbi's method."""
    totals = scores.astype(np.float64)
    for index, cost in enumerate(change_costs):
        totals[index + 1] += np.maximum(totals[index], totals[index].max() - cost)
    labels = totals.argmax(axis=1)
    for index in reversed(range(len(change_costs))):
        following = labels[index + 1]
        if totals[index, following] >= totals[index].max() - change_costs[index]:
            labels[index] = following
    return labels
