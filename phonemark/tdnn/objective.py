"""What training maximises: lattice-free MMI (Povey et al. 2016), with cross-entropy beside it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats
from phonemark.tdnn.denominator import Denominator, denominator_posteriors
from phonemark.tdnn.numerator import Numerator, numerator_posteriors

PULL = 1e-4  # the objective loses ½ PULL × each score squared
_FLOOR = -30.0  # of a score below its frame's best, so that sums in float32 cannot vanish


class Measures(NamedTuple):
    """Sums over frames."""

    mmi: float  # it lacks the phones' trigram probabilities, which training cannot change
    cross_entropy: float
    frames: int


def lattice_free_mmi(
    scores: Floats, chains: Sequence[Numerator], denominator: Denominator, boost: float = 0.0
) -> tuple[Floats, Floats, Floats]:
    """F = log Σ over the paths that were said − log Σ over all paths, and ∂F/∂scores = γ_said − γ_all.

    The γ are the units' posteriors. `scores` is frames × sequences × units, with a chain for each sequence.
    Returns each sequence's F, which is -inf if its chain has no path; the gradient; and γ_said.

    In the second sum, scores are lowered by `boost` × γ_said, which counts as a constant. The right path must
    then win by a margin that grows with a rival's errors (Povey et al. 2008).
    """
    likelihoods = np.exp(_below_best(scores))
    said = np.zeros_like(likelihoods)
    numerators = [
        numerator_posteriors(chain, likelihoods[:, n], said[:, n]) for n, chain in enumerate(chains)
    ]
    likelihoods *= np.exp(-boost * said)
    denominators, possible = denominator_posteriors(denominator, likelihoods.swapaxes(1, 2).copy())
    return numerators - denominators, said - possible.swapaxes(1, 2), said


def log_posterior(scores: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """Each sequence's Σ targets · log softmax(scores), and the gradient, targets − softmax(scores)."""
    scores = _below_best(scores)
    softmax = np.exp(scores)
    totals = softmax.sum(axis=2)
    softmax /= totals[..., None]
    return (np.vecdot(targets, scores) - np.log(totals)).sum(axis=0), targets - softmax


@dataclass
class Objective:
    """MMI, less a pull of its scores toward 0, less the cross-entropy of a second set of outputs.

    The two must not share outputs: cross-entropy learns which phones are likely, and MMI to leave that to
    the grammar.
    """

    denominator: Denominator
    cross_entropy_weight: float
    boost: float = 0.0

    def gradient(self, outputs: Floats, chains: Sequence[Numerator]) -> tuple[Measures, Floats]:
        """`outputs` is frames × sequences × (2 · units). A sequence whose chain has no path is left out."""
        scores, framewise = np.split(outputs, 2, axis=2)
        mmi, d_scores, said = lattice_free_mmi(scores, chains, self.denominator, self.boost)
        fit, d_framewise = log_posterior(framewise, said)
        gradient = np.dstack([d_scores - PULL * scores, self.cross_entropy_weight * d_framewise])
        usable = np.isfinite(mmi)
        gradient[:, ~usable] = 0
        return Measures(mmi[usable].sum(), -fit[usable].sum(), len(scores) * usable.sum()), gradient


def _below_best(scores: Floats) -> Floats:
    return np.maximum(scores - scores.max(axis=2, keepdims=True), _FLOOR)
