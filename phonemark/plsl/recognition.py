"""Recognising isolated words: adapting to each speaker, ranking the words, and a confidence."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats
from phonemark.features.frontend import FrontEnd
from phonemark.plsl.clustering import quantize, with_codebook
from phonemark.plsl.codes import free_loop
from phonemark.plsl.model import Match, SegmentModel, WordMatcher
from phonemark.plsl.options import DecodeOptions
from phonemark.plsl.samples import Sample, by_speaker, spread
from phonemark.plsl.segments import Segments, trajectory

_LEAST_TO_ADAPT = 5  # utterances; speakers with fewer adapt together
_WARP_TRIALS = 24  # utterances of a speaker that choose the warp
_ADAPTATION_SAMPLES, _DRAFT_SAMPLES = 300, 100
_LARGE, _DRAFT_CODES = 4000, 256  # a model with more segments is adapted through a codebook, for speed
_IDENTITY_PRIOR = 150.0  # frames' worth of belief that a speaker needs no adapting
_RIVAL_CODES, _RIVAL_ALPHA = 64, 1.0


class Result(NamedTuple):
    key: str
    ranking: list[tuple[str, float]]  # words and their distortion a frame, best first; empty if none fits
    confidence: float


class Recognizer:
    def __init__(self, model: SegmentModel, options: DecodeOptions) -> None:
        self._model, self._options = model, options
        self._arcs, self._words = model.lattice.arcs(), model.lattice.words
        self._adapts = model.whitening is not None and bool(options.adapt_passes or options.warp_step)
        self._draft, self._draft_arcs = model, self._arcs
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
                order = [w for w in np.argsort(distortions, kind="stable")[:best] if distortions[w] < np.inf]
                ranking = [(self._words[w], float(distortions[w]) / len(sample.frames)) for w in order]
                trust = _confidence(distortions, rival.match(sample.frames)) if rival and ranking else 0.0
                yield Result(sample.key, ranking, trust)

    def _warped(self, utterances: list[Sample]) -> list[Sample]:
        """Each speaker's cepstra on the frequency scale that the model fits best."""
        preparation, step = self._model.preparation, self._options.warp_step
        front_end = preparation.front_end or FrontEnd()
        if not step or front_end.type != "mfcc" or front_end.num_ceps != preparation.columns:
            return utterances
        warps = [cepstral_warp(steps * step, front_end) for steps in (0, -1, 1, -2, 2)]
        warped = []
        for own in by_speaker(utterances, _LEAST_TO_ADAPT).values():
            misfits = [self._misfit(_times(spread(own, _WARP_TRIALS), warp)) for warp in warps]
            warped += _times(own, warps[int(np.argmin(misfits))])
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

    def _adaptation(self, samples: Sequence[Sample]) -> tuple[Floats, Floats]:
        """A and b of the map ŷ → ŷ A + b that best predicts these frames from their best words."""
        segments = self._draft.lattice.segments
        identity = np.eye(segments.means.shape[1] + 1)
        affine = identity[:, :-1].astype(np.float32)
        for _ in range(self._options.adapt_passes if self._adapts else 0):
            matcher = WordMatcher.of(_moved(self._draft, (affine[:-1], affine[-1])), self._draft_arcs)
            products, targets = _IDENTITY_PRIOR * identity, _IDENTITY_PRIOR * identity[:, :-1]
            for sample in samples:
                distortions, codes, cuts = matcher.match(sample.frames, self._options.beam)
                if distortions.min() < np.inf:
                    expected = np.pad(trajectory(segments[codes], cuts), [(0, 0), (0, 1)], constant_values=1)
                    products += expected.T @ expected
                    targets += expected.T @ sample.frames[cuts[0] : cuts[-1]]
            affine = np.linalg.solve(products, targets).astype(np.float32)
        return affine[:-1], affine[-1]

    def _any_speech(self, sounds: Segments) -> WordMatcher:
        """A rival to every word: any sequence of the model's commonest sounds."""
        loop = free_loop(sounds, self._model.longest, _RIVAL_ALPHA)
        return WordMatcher(loop, np.zeros(1, np.int64), self._model.background)


def cepstral_warp(alpha: float, front_end: FrontEnd) -> Floats:
    """The matrix that bends the mel axis of a row of MFCCs as an all-pass filter would."""
    order, bins, lifter = (
        np.arange(front_end.num_ceps)[:, None],
        front_end.num_mel_bins,
        front_end.cepstral_lifter,
    )
    angles = np.pi * (np.arange(bins) + 0.5) / bins
    bent = angles + 2 * np.arctan2(alpha * np.sin(angles), 1 - alpha * np.cos(angles))
    norms = np.sqrt(np.where(order == 0, 1, 2) / bins)
    lift = 1 + lifter / 2 * np.sin(np.pi * order / lifter) if lifter else 1
    return np.asarray(
        (norms / lift * np.cos(order * bent)) @ (norms * lift * np.cos(order * angles)).T, np.float32
    )


def _moved(model: SegmentModel, affine: tuple[Floats, Floats]) -> SegmentModel:
    return replace(
        model, lattice=replace(model.lattice, segments=model.lattice.segments.transformed(*affine))
    )


def _confidence(distortions: Floats, rival: Match) -> float:
    """By what share the best word's distortion is below those of the next word and of any speech."""
    best, *others = np.sort(distortions[distortions < np.inf])[:2]
    return float(1 - best / (np.mean([*others, rival.distortions[0]]) + 1e-6))


def _times(utterances: Sequence[Sample], matrix: Floats) -> list[Sample]:
    return [replace(each, frames=each.frames @ matrix) for each in utterances]
