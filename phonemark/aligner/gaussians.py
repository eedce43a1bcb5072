"""One Gaussian for each unit, with a full covariance for each manner of sounds."""

from dataclasses import dataclass

import numpy as np

from phonemark.aligner.boundaries import BoundaryModel
from phonemark.aligner.options import AlignerOptions
from phonemark.aligner.shrinkage import shrunk_means
from phonemark.aligner.templates import Templates
from phonemark.aligner.units import SILENCE_UNIT, UNKNOWN_UNIT, PhoneParts
from phonemark.arrays import Floats, Ints
from phonemark.density.kmeans import sum_by_label
from phonemark.io.modelfile import stored
from phonemark.kernel import kernel, plain

_MEAN_PRIOR = 100.0  # frames that a group of sounds needs to get halfway to a mean of its own
_SPEAKER_PRIOR = {1: 150.0, 2: 50.0}  # by the version of the units
_SPEAKER_LEVELS = {1: 4, 2: 6}
_COVARIANCE_PRIOR = 300.0
OWN_COVARIANCE = 0.8  # the most that a group's own covariance counts against the pooled one
_SPEAKER_FRAMES = 800  # of speech; with fewer, a speaker's phones would only learn their own mistakes


@stored("aligner-gaussians")
@dataclass
class PartGaussians:
    """log p(x | u) = log |W_f| − ½ |(x − μ_u) W_f|², where f is u's group and W_f W_fᵀ = Σ_f⁻¹."""

    means: Floats  # units × dim
    families: Ints  # the group of each unit; see `PhoneParts.shapes`
    whiteners: Floats  # families × dim × dim: W_f
    log_scales: Floats  # families: log |W_f|
    boundaries: BoundaryModel
    options: AlignerOptions
    templates: Templates | None = None  # for checking transcripts

    @property
    def dim(self) -> int:
        return int(self.means.shape[1])

    @property
    def margin(self) -> int:
        return 0

    def scores(self, feats: Floats, units: Ints) -> Floats:
        """log p(x_t | u), frames × units."""
        scores = np.empty((len(feats), len(units)), np.float32)
        families = self.families[units]
        for family in set(families.tolist()):
            members = families == family
            frames = feats @ self.whiteners[family]
            means = self.means[units[members]] @ self.whiteners[family]
            of_frames = self.log_scales[family] - 0.5 * np.einsum("td,td->t", frames, frames)
            scores[:, members] = frames @ means.T - 0.5 * np.square(means).sum(axis=1) + of_frames[:, None]
        return scores

    def running_scores(
        self, feats: Floats, means: Floats, units: Ints, edges: Ints, reach: int
    ) -> tuple[Floats, Floats]:
        """Each segment's scores under its own mean, summed up to each frame within `reach` of its two edges.

        Both results are segments × (2 reach + 1). The middle of a long segment, which is the same for any
        of those frames, is left out.
        """
        groups = self.families[units]
        return _running_scores(
            plain(feats), means, self.whiteners, groups, self.log_scales[groups], edges, reach
        )


@kernel(fastmath=True)
def _running_scores(
    feats: Floats, means: Floats, whiteners: Floats, groups: Ints, log_scales: Floats, edges: Ints, reach: int
) -> tuple[Floats, Floats]:
    width = 2 * reach + 1
    to_start = np.empty((len(means), width))
    to_end = np.empty((len(means), width))
    totals = np.zeros(2 * width)
    whitened = np.empty(feats.shape[1], np.float32)
    for n in range(len(means)):
        whitener = whiteners[groups[n]]
        length = edges[n + 1] - edges[n]
        kept = min(length, 2 * reach)
        for step in range(kept + 2 * reach):
            time = edges[n] - reach + step + (length - kept) * (step >= 2 * reach)
            frame = feats[min(max(time, 0), len(feats) - 1)]
            whitened[:] = 0.0
            for i in range(len(whitened)):
                deviation = frame[i] - means[n, i]
                for j in range(len(whitened)):
                    whitened[j] += deviation * whitener[i, j]
            distance = np.float32(0.0)
            for j in range(len(whitened)):
                distance += whitened[j] * whitened[j]
            totals[step + 1] = totals[step] + log_scales[n] - 0.5 * distance
        to_start[n] = totals[:width]
        to_end[n] = totals[kept : kept + width]
    return to_start, to_end


def gaussian_statistics(parts: PhoneParts, feats: Floats, units: Ints) -> dict[str, Floats]:
    """Each unit's count and sum (units × dim), and each group's Σ x xᵀ (groups × dim × dim)."""
    groups = parts.shapes[units]
    members = (feats[groups == group] for group in range(parts.shapes.max() + 1))
    return {
        "counts": np.bincount(units, minlength=parts.size).astype(np.float64),
        "sums": sum_by_label(feats, units, parts.size),
        "products": np.array([frames.T @ frames for frames in members]),
    }


def estimate_gaussians(
    parts: PhoneParts,
    stats: dict[str, Floats],
    boundaries: BoundaryModel,
    options: AlignerOptions,
    own_share: float = OWN_COVARIANCE,
) -> PartGaussians:
    """Means are shrunk toward those of related sounds, and covariances toward the one pooled over all."""
    counts = stats["counts"]
    sums = stats["sums"]
    means = shrunk_means(parts.levels, counts, sums, _MEAN_PRIOR)
    # Σ (x − μ)(x − μ)ᵀ = Σ x xᵀ − (h μᵀ + μ hᵀ), with h = Σ x − n μ / 2
    cross = (sums - 0.5 * counts[:, None] * means)[:, :, None] * means[:, None, :]
    scatters = stats["products"].copy()
    np.subtract.at(scatters, parts.shapes, cross + cross.transpose(0, 2, 1))
    frames = np.bincount(parts.shapes, counts)[:, None, None]
    pooled = scatters.sum(axis=0) / frames.sum()
    pooled += np.diag(1e-4 * np.diag(pooled) + 1e-6)
    share = own_share / (frames + _COVARIANCE_PRIOR)
    covariances = share * scatters + (1 - share * frames) * pooled

    # An unknown word may hold any speech at all.
    speech = max(counts[UNKNOWN_UNIT:].sum(), 1.0)
    means[UNKNOWN_UNIT] = sums[UNKNOWN_UNIT:].sum(axis=0) / speech
    deviations = means[UNKNOWN_UNIT:] - means[UNKNOWN_UNIT]
    covariances[parts.shapes[UNKNOWN_UNIT]] = (
        pooled + (deviations.T * counts[UNKNOWN_UNIT:]) @ deviations / speech
    )

    inverse_factors = np.linalg.inv(np.linalg.cholesky(covariances))
    whiteners = inverse_factors.transpose(0, 2, 1).astype(np.float32, order="C")
    log_scales = np.log(np.diagonal(whiteners, axis1=1, axis2=2)).sum(axis=1)
    return PartGaussians(means.astype(np.float32), parts.shapes, whiteners, log_scales, boundaries, options)


def adapted_means(parts: PhoneParts, means: Floats, feats: list[Floats], units: list[Ints]) -> list[Floats]:
    """The means for each of one speaker's utterances, whose frames are labelled with `units`.

    First the means of each class of sounds shift toward the speaker's frames. Then, for each utterance,
    all means of speech shift by one vector, and the mean of silence by another.
    """
    labels = np.concatenate(units)
    counts = np.bincount(labels, minlength=parts.size).astype(np.float64)
    if counts.sum() - counts[SILENCE_UNIT] >= _SPEAKER_FRAMES:
        residuals = sum_by_label(np.concatenate(feats), labels, parts.size) - counts[:, None] * means
        levels = parts.levels[: _SPEAKER_LEVELS[parts.version]]
        means = (means + shrunk_means(levels, counts, residuals, _SPEAKER_PRIOR[parts.version])).astype(
            np.float32
        )
    adapted = []
    for frames, spoken in zip(feats, units, strict=True):
        residuals = frames - means[spoken]
        is_speech = np.minimum(spoken, 1)
        shared = residuals.sum(axis=0) / (len(residuals) + _MEAN_PRIOR)
        sums = np.eye(2)[is_speech].T @ (residuals - shared)  # a row for silence and one for speech
        own = sums / (np.bincount(is_speech, minlength=2)[:, None] + _MEAN_PRIOR)
        adapted.append(means + (shared + own).astype(np.float32)[parts.levels[0]])
    return adapted
