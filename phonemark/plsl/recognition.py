"""Recognising isolated words: adapting to each speaker, ranking the words, and a confidence."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats
from phonemark.features.frontend import FrontEnd
from phonemark.features.pitch import PITCH_COLUMNS
from phonemark.plsl.clustering import quantize, with_codebook
from phonemark.plsl.codes import free_loop
from phonemark.plsl.model import Match, SegmentModel, WordMatcher
from phonemark.plsl.options import DecodeOptions
from phonemark.plsl.samples import Sample, by_speaker, spread
from phonemark.plsl.segments import Segments, trajectory

_LEAST_TO_ADAPT = 5  # utterances; speakers with fewer adapt together
_WARP_TRIALS = 24  # utterances of a speaker that choose the warp
_ADAPTATION_SAMPLES = 300
_DRAFT_SAMPLES = 100
_LARGE = 4000  # segments; a larger model is adapted through a draft of itself, for speed
_DRAFT_CODES = 256  # the size of the draft's codebook
_IDENTITY_PRIOR = 150.0  # frames' worth of belief that a speaker needs no adapting
_RIVAL_CODES = 64  # in the free loop that a word is compared with, for its confidence
_RIVAL_ALPHA = 1.0


class Candidate(NamedTuple):
    word: str
    distortion: float  # per frame


class Result(NamedTuple):
    key: str
    ranking: list[Candidate]  # the best first; empty if no word fits
    confidence: float

    def hypothesis(self, min_confidence: float) -> list[str]:
        """The best word's tokens, or none if it is rejected."""
        return self.ranking[0].word.split(" ") if self.ranking and self.confidence >= min_confidence else []


class _Affine(NamedTuple):
    """The map y → y · matrix + shift."""

    matrix: Floats  # dim × dim
    shift: Floats  # dim


class Recognizer:
    def __init__(self, model: SegmentModel, options: DecodeOptions) -> None:
        self._model = model
        self._options = options
        self._arcs = model.lattice.arcs()
        self._words = model.lattice.words
        self._adapts = model.whitening is not None and bool(options.adapt_passes or options.warp_step)
        self._draft = model
        self._draft_arcs = self._arcs
        if self._adapts and len(model.lattice.segments) > _LARGE:
            self._draft = replace(model, lattice=with_codebook(model.lattice, _DRAFT_CODES))
            self._draft_arcs = self._draft.lattice.arcs()

    def recognize(
        self, utterances: list[Sample], best: int = 1, confidence: bool = False
    ) -> Iterator[Result]:
        """Results speaker by speaker, from computed features. Nothing of their labels is used."""
        unlabelled = [replace(utterance, label="") for utterance in utterances]
        samples = self._model.samples(self._warped(unlabelled) if self._adapts else unlabelled)
        sounds = quantize(self._draft.lattice.segments, _RIVAL_CODES)[0] if confidence else None
        most = _ADAPTATION_SAMPLES if self._draft is self._model else _DRAFT_SAMPLES
        for own in by_speaker(samples, _LEAST_TO_ADAPT).values():
            affine = self._adaptation(spread(own, most))
            matcher = WordMatcher.of(_moved(self._model, affine), self._arcs)
            rival = self._any_speech(sounds.transformed(*affine)) if sounds else None
            for sample in own:
                distortions = matcher.match(sample.frames, self._options.beam).distortions
                ranking = [
                    Candidate(self._words[word], float(distortions[word]) / len(sample.frames))
                    for word in np.argsort(distortions, kind="stable")[:best]
                    if distortions[word] < np.inf
                ]
                trust = _confidence(distortions, rival.match(sample.frames)) if rival and ranking else 0.0
                yield Result(sample.key, ranking, trust)

    def _warped(self, utterances: list[Sample]) -> list[Sample]:
        """Each speaker's cepstra on the frequency scale that the model fits best."""
        preparation = self._model.preparation
        step = self._options.warp_step
        front_end = preparation.front_end or FrontEnd()
        cepstra = preparation.columns - PITCH_COLUMNS * front_end.pitch
        if not step or front_end.type != "mfcc" or front_end.num_ceps != cepstra:
            return utterances
        warps = np.tile(np.eye(preparation.columns, dtype=np.float32), (5, 1, 1))  # pitch stays as it is
        warps[:, :cepstra, :cepstra] = [cepstral_warp(steps * step, front_end) for steps in (0, -1, 1, -2, 2)]
        warped = []
        for own in by_speaker(utterances, _LEAST_TO_ADAPT).values():
            misfits = [self._misfit(_transformed(spread(own, _WARP_TRIALS), warp)) for warp in warps]
            warped += _transformed(own, warps[int(np.argmin(misfits))])
        return warped

    def _misfit(self, utterances: list[Sample]) -> float:
        """The best words' distortion as a share of the frames' energy, which a warp alters a little."""
        samples = self._model.samples(utterances)
        matcher = WordMatcher.of(self._draft, self._draft_arcs)
        least = np.array(
            [matcher.match(each.frames, self._options.beam).distortions.min() for each in samples]
        )
        energy = np.array([np.square(each.frames).sum() for each in samples])
        return float(least[least < np.inf].sum() / (energy[least < np.inf].sum() + 1e-6))

    def _adaptation(self, samples: Sequence[Sample]) -> _Affine:
        """The map ŷ → ŷ A + b that best predicts these frames y from their best words' trajectories ŷ.

        With z = (ŷ, 1) and a prior weight τ on the identity, (A; b) = (τ I + Σ zᵀ z)⁻¹ (τ I + Σ zᵀ y).
        """
        segments = self._draft.lattice.segments
        identity = np.eye(segments.means.shape[1] + 1)
        affine = identity[:, :-1].astype(np.float32)
        for _ in range(self._options.adapt_passes if self._adapts else 0):
            matcher = WordMatcher.of(_moved(self._draft, _Affine(affine[:-1], affine[-1])), self._draft_arcs)
            products = _IDENTITY_PRIOR * identity
            targets = _IDENTITY_PRIOR * identity[:, :-1]
            for sample in samples:
                distortions, codes, cuts = matcher.match(sample.frames, self._options.beam)
                if distortions.min() < np.inf:
                    expected = np.pad(trajectory(segments[codes], cuts), [(0, 0), (0, 1)], constant_values=1)
                    products += expected.T @ expected
                    targets += expected.T @ sample.frames[cuts[0] : cuts[-1]]
            affine = np.linalg.solve(products, targets).astype(np.float32)
        return _Affine(affine[:-1], affine[-1])

    def _any_speech(self, sounds: Segments) -> WordMatcher:
        """A rival to every word: any sequence of the model's commonest sounds."""
        loop = free_loop(sounds, self._model.longest, _RIVAL_ALPHA)
        return WordMatcher(loop, np.zeros(1, np.int64), self._model.background)


def cepstral_warp(alpha: float, front_end: FrontEnd) -> Floats:
    """cepstra × cepstra: the matrix that bends the mel axis of a row of MFCCs as an all-pass filter would.

    It reads the log spectrum at ω + 2 arctan(α sin ω / (1 − α cos ω)) in place of ω, and makes cepstra again.
    """
    order = np.arange(front_end.num_ceps)[:, None]
    bins = front_end.num_mel_bins
    lifter = front_end.cepstral_lifter
    angles = np.pi * (np.arange(bins) + 0.5) / bins
    bent = angles + 2 * np.arctan2(alpha * np.sin(angles), 1 - alpha * np.cos(angles))
    norms = np.sqrt(np.where(order == 0, 1, 2) / bins)
    lift = 1 + lifter / 2 * np.sin(np.pi * order / lifter) if lifter else 1
    to_bent_spectrum = norms / lift * np.cos(order * bent)
    to_cepstra = (norms * lift * np.cos(order * angles)).T
    return np.asarray(to_bent_spectrum @ to_cepstra, np.float32)


def _moved(model: SegmentModel, affine: _Affine) -> SegmentModel:
    segments = model.lattice.segments.transformed(affine.matrix, affine.shift)
    return replace(model, lattice=replace(model.lattice, segments=segments))


def _confidence(distortions: Floats, rival: Match) -> float:
    """1 − D₁ / mean(D₂, D_any), for the distortions of the best word, the next word and any speech."""
    best, *others = np.sort(distortions[distortions < np.inf])[:2]
    return float(1 - best / (np.mean([*others, rival.distortions[0]]) + 1e-6))


def _transformed(utterances: Sequence[Sample], matrix: Floats) -> list[Sample]:
    return [replace(each, frames=each.frames @ matrix) for each in utterances]
