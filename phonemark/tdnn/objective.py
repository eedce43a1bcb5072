"""What training maximises: lattice-free MMI (Povey et al. 2016), with cross-entropy beside it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats
from phonemark.tdnn.denominator import Denominator, denominator_posteriors
from phonemark.tdnn.numerator import Numerator, numerator_posteriors

_FLOOR = -30.0  # of a score below its frame's best, so that sums in float32 cannot vanish


class Measures(NamedTuple):
    """Sums over frames."""

    mmi: float  # it lacks the phones' trigram probabilities, which training cannot change
    cross_entropy: float
    frames: int


@dataclass
class Objective:
    denominator: Denominator
    log_priors: Floats  # of the units
    cross_entropy_weight: float

    def gradient(self, scores: Floats, chains: Sequence[Numerator]) -> tuple[Measures, Floats]:
        """∂/∂scores = (γ_said − γ_possible) + weight × (γ_said − softmax(scores + log priors)).

        The γ are the units' posteriors under the numerator and the denominator. `scores` is frames ×
        sequences × units, with a chain for each sequence. A sequence whose chain has no path is left out.
        """
        scores = np.maximum(scores - scores.max(axis=2, keepdims=True), _FLOOR)
        likelihoods = np.exp(scores)
        said = np.zeros_like(likelihoods)
        numerators = np.array(
            [numerator_posteriors(chain, likelihoods[:, n], said[:, n]) for n, chain in enumerate(chains)]
        )
        denominators, possible = denominator_posteriors(self.denominator, likelihoods.swapaxes(1, 2).copy())

        framewise = likelihoods * np.exp(self.log_priors)
        totals = framewise.sum(axis=2)
        framewise /= totals[..., None]
        cross_entropies = np.log(totals) - np.vecdot(said, scores) - said @ self.log_priors

        gradient = said - possible.swapaxes(1, 2) + self.cross_entropy_weight * (said - framewise)
        usable = np.isfinite(numerators)
        gradient[:, ~usable] = 0
        mmi = (numerators - denominators)[usable].sum()
        return Measures(mmi, cross_entropies[:, usable].sum(), len(scores) * usable.sum()), gradient
