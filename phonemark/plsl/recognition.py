"""Recognising isolated words: adapting to each speaker, ranking the words, and a confidence."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats
from phonemark.features.frontend import FrontEnd
from phonemark.plsl.clustering import quantize
from phonemark.plsl.codes import free_loop
from phonemark.plsl.model import Match, SegmentModel, WordMatcher
from phonemark.plsl.options import DecodeOptions
from phonemark.plsl.samples import Sample, by_speaker
from phonemark.plsl.segments import trajectory

_LEAST_TO_ADAPT = 5  # utterances; speakers with fewer adapt together
_WARP_TRIALS = 24  # utterances of a speaker that choose the warp
_ADAPTATION_SAMPLES = 500
_IDENTITY_PRIOR = 300.0  # frames' worth of belief that a speaker needs no adapting
_RIVAL_CODES, _RIVAL_ALPHA = 64, 1.0


class Result(NamedTuple):
    key: str
    ranking: list[tuple[str, float]]  # words and their distortion a frame, best first; empty if none fits
    confidence: float


class Recognizer:
    def __init__(self, model: SegmentModel, options: DecodeOptions) -> None:
        self._model, self._options = model, options
        self._arcs, self._words = model.lattice.arcs(), model.lattice.words
        self._unadapted = WordMatcher.of(model, self._arcs)

    def recognize(
        self, utterances: list[Sample], best: int = 1, confidence: bool = False
    ) -> Iterator[Result]:
        """Results speaker by speaker, from computed features. Nothing of their labels is used."""
        unlabelled = [replace(utterance, label="") for utterance in utterances]
        adapts = self._model.whitening is not None
        samples = self._model.samples(self._warped(unlabelled) if adapts else unlabelled)
        for own in by_speaker(samples, _LEAST_TO_ADAPT).values():
            model = self._adapted(_spread(own, _ADAPTATION_SAMPLES)) if adapts else self._model
            matcher = self._unadapted if model is self._model else WordMatcher.of(model, self._arcs)
            rival = _any_speech(model) if confidence else None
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
            misfits = [self._misfit(_times(_spread(own, _WARP_TRIALS), warp)) for warp in warps]
            warped += _times(own, warps[int(np.argmin(misfits))])
        return warped

    def _misfit(self, utterances: list[Sample]) -> float:
        """The best words' distortion as a share of the frames' energy, which a warp alters a little."""
        samples = self._model.samples(utterances)
        least = np.array(
            [self._unadapted.match(each.frames, self._options.beam).distortions.min() for each in samples]
        )
        energy = np.array([np.square(each.frames).sum() for each in samples])
        return float(least[least < np.inf].sum() / (energy[least < np.inf].sum() + 1e-6))

    def _adapted(self, samples: Sequence[Sample]) -> SegmentModel:
        """The model under the map ŷ → ŷ A + b that best predicts these frames from their best words."""
        model, segments = self._model, self._model.lattice.segments
        for _ in range(self._options.adapt_passes):
            matcher = WordMatcher.of(model, self._arcs)
            identity = np.eye(segments.means.shape[1] + 1)
            products, targets = _IDENTITY_PRIOR * identity, _IDENTITY_PRIOR * identity[:, :-1]
            for sample in samples:
                distortions, codes, cuts = matcher.match(sample.frames, self._options.beam)
                if distortions.min() < np.inf:
                    expected = np.column_stack(
                        [trajectory(segments[codes], cuts), np.ones(cuts[-1] - cuts[0])]
                    )
                    products += expected.T @ expected
                    targets += expected.T @ sample.frames[cuts[0] : cuts[-1]]
            affine = np.linalg.solve(products, targets).astype(np.float32)
            model = replace(
                model, lattice=replace(model.lattice, segments=segments.transformed(affine[:-1], affine[-1]))
            )
        return model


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


def _any_speech(model: SegmentModel) -> WordMatcher:
    """A rival to every word: any sequence of the model's commonest sounds."""
    codebook = quantize(model.lattice.segments, _RIVAL_CODES)[0]
    loop = free_loop(codebook, model.longest, _RIVAL_ALPHA)
    return WordMatcher(loop, np.zeros(1, np.int64), model.background)


def _confidence(distortions: Floats, rival: Match) -> float:
    """By what share the best word's distortion is below those of the next word and of any speech."""
    best, *others = np.sort(distortions[distortions < np.inf])[:2]
    return float(1 - best / (np.mean([*others, rival.distortions[0]]) + 1e-6))


def _times(utterances: Sequence[Sample], matrix: Floats) -> list[Sample]:
    return [replace(each, frames=each.frames @ matrix) for each in utterances]


def _spread(samples: Sequence[Sample], most: int) -> list[Sample]:
    """At most so many, taken evenly: keys often sort by word."""
    return [samples[index] for index in np.linspace(0, len(samples) - 1, min(most, len(samples))).astype(int)]
