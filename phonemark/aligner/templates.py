"""A second model, made for telling phones apart, with which transcripts are checked.

The aligner's own frames are too brief for that. Here a frame spans a tenth of a second, and each third of a
phone has a mean, which depends on the manner of its neighbour in the word. All share one covariance.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phonemark.aligner.shrinkage import shrunk_means
from phonemark.aligner.units import PhoneParts
from phonemark.arrays import Floats, Ints
from phonemark.density.kmeans import sum_by_label
from phonemark.io.modelfile import stored
from phonemark.lang.symbols import SILENCE_ID
from phonemark.search.segmentation import Segmentation

STRIDE = 2  # of the aligner's frames
_WINDOWS = 7  # whose means a frame joins
_WINDOW = 3  # of the aligner's frames
_DIM = 40
_MEAN_PRIOR = 5.0  # frames
_CONTEXT_PRIOR = 50.0
_SPEAKER_PRIOR = 50.0


@stored("phone-templates")
@dataclass
class Templates:
    projection: Floats  # columns of `wide_frames` × dim; after it the covariance is the identity
    means: Floats  # phones × thirds × dim
    contexts: Floats  # phones × thirds × manners × dim, added to those; silence's manner is a word's edge
    log_priors: Floats  # of each phone


class PhoneFrames(NamedTuple):
    """An utterance's phones on the wide frames."""

    edges: Ints  # phones + 1
    contexts: Ints  # phones × thirds: the manner before, none, and the manner after

    @classmethod
    def of(cls, parts: PhoneParts, cut: Segmentation) -> "PhoneFrames":
        edges = (cut.frames[cut.phone_starts] + STRIDE - 1) // STRIDE
        is_joined = (cut.words[1:] == cut.words[:-1]) & (cut.words[1:] >= 0)
        contexts = np.zeros((len(cut.phones), 3), np.int64)
        contexts[1:, 0] = is_joined * parts.manners[parts.first[cut.phones[:-1] + 1] - 1]
        contexts[:-1, 2] = is_joined * parts.manners[parts.first[cut.phones[1:]]]
        return cls(edges, contexts)

    def labels(self, phones: Ints) -> tuple[Ints, Ints, Ints]:
        """Each frame's phone, third and context. Silence is all middle."""
        lengths = np.diff(self.edges)
        outer = (lengths + 1) // 3 * (phones != SILENCE_ID)
        thirds = np.column_stack([outer, lengths - 2 * outer, outer]).ravel()
        rows = np.repeat(np.arange(len(thirds)), thirds)
        return phones[rows // 3], rows % 3, self.contexts.ravel()[rows]


def wide_frames(feats: Floats, cepstra: int) -> Floats:
    """For every `STRIDE` frames, the mean cepstra of some windows around them, side by side."""
    reach = _WINDOWS * _WINDOW // 2
    padded = feats[np.clip(np.arange(-reach, len(feats) + reach + _WINDOW), 0, len(feats) - 1), :cepstra]
    means = np.mean([padded[lag : len(padded) - _WINDOW + lag] for lag in range(_WINDOW)], axis=0)
    return np.hstack([means[window * _WINDOW :][: len(feats) : STRIDE] for window in range(_WINDOWS)])


def template_statistics(
    parts: PhoneParts, feats: list[Floats], cuts: list[Segmentation], cepstra: int
) -> dict[str, Floats]:
    """Counts and sums for each phone, third and context; Σ x xᵀ of the speech; and each phone's count."""
    frames = np.concatenate([wide_frames(each, cepstra) for each in feats])
    labels = np.hstack([PhoneFrames.of(parts, cut).labels(cut.phones) for cut in cuts])
    shape = len(parts.phones), 3, parts.manners.max() + 1
    rows = np.ravel_multi_index(tuple(labels), shape)
    speech = frames[labels[0] != SILENCE_ID]
    return {
        "counts": np.bincount(rows, minlength=np.prod(shape)).reshape(shape).astype(np.float64),
        "sums": sum_by_label(frames, rows, int(np.prod(shape))).reshape(*shape, -1),
        "products": speech.T @ speech,
        "phones": np.bincount(np.concatenate([cut.phones for cut in cuts]), minlength=shape[0]),
    }


def estimate_templates(parts: PhoneParts, stats: dict[str, Floats]) -> Templates:
    """The projection is the linear discriminant analysis of the phones' thirds."""
    phones, thirds, manners = stats["counts"].shape
    counts = stats["counts"].sum(axis=2).ravel()
    sums = stats["sums"].sum(axis=2).reshape(len(counts), -1)
    means = shrunk_means(_levels(parts), counts, sums, _MEAN_PRIOR)

    speech = slice(thirds, None)
    cross = (sums - 0.5 * counts[:, None] * means)[speech].T @ means[speech]
    within = (stats["products"] - cross - cross.T) / max(counts[speech].sum(), 1.0)
    within += np.diag(1e-2 * np.diag(within) + 1e-6)
    whitener = np.linalg.inv(np.linalg.cholesky(within)).T
    centred = (means - counts @ means / counts.sum()) @ whitener
    _, directions = np.linalg.eigh((centred.T * counts) @ centred)
    projection = whitener @ directions[:, -_DIM:]

    in_context = stats["counts"].ravel()
    residuals = stats["sums"].reshape(len(in_context), -1) - in_context[:, None] * means.repeat(
        manners, axis=0
    )
    rows, context = np.divmod(np.arange(len(in_context)), manners)
    own_manner = parts.manners[parts.first[rows // thirds]]
    levels = [(own_manner * thirds + rows % thirds) * manners + context, np.arange(len(in_context))]
    contexts = shrunk_means(levels, in_context, residuals @ projection, _CONTEXT_PRIOR)
    return Templates(
        projection.astype(np.float32),
        (means @ projection).reshape(phones, thirds, -1).astype(np.float32),
        contexts.reshape(phones, thirds, manners, -1).astype(np.float32),
        np.log((stats["phones"] + 0.5) / (stats["phones"] + 0.5).sum()),
    )


def speaker_means(
    parts: PhoneParts, templates: Templates, frames: list[Floats], cuts: list[Segmentation]
) -> Floats:
    """The templates' means, moved toward one speaker's projected frames by class of sound."""
    phones, thirds, contexts = np.hstack([PhoneFrames.of(parts, cut).labels(cut.phones) for cut in cuts])
    residuals = (
        np.concatenate(frames)
        - templates.means[phones, thirds]
        - templates.contexts[phones, thirds, contexts]
    )
    levels = [level[parts.first[:-1]] for level in parts.levels[:3]]
    counts = np.bincount(phones, minlength=len(parts.phones)).astype(np.float64)
    moves = shrunk_means(levels, counts, sum_by_label(residuals, phones, len(counts)), _SPEAKER_PRIOR)
    return templates.means + moves[:, None].astype(np.float32)


def _levels(parts: PhoneParts) -> list[Ints]:
    """The groups of the phones' thirds: the phones' classes, and then each third of those classes."""
    classes = [level[parts.first[:-1]].repeat(3) for level in parts.levels]
    thirds = np.tile(np.arange(3), len(parts.phones))
    return [*classes, 3 * classes[2] + thirds, 3 * classes[-1] + thirds]
