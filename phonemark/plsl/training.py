"""The default trainer: one elastic sequence a word, refitted to its examples in a whitened space."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.kmeans import lbg
from phonemark.errors import InputError
from phonemark.plsl.lattice import Lattice
from phonemark.plsl.matching import Arcs, Matcher
from phonemark.plsl.model import SegmentModel, WordMatcher
from phonemark.plsl.options import TrainOptions
from phonemark.plsl.samples import Preparation, Sample
from phonemark.plsl.segments import Segments, fit_segments, join_segments, trajectory

LONGEST_STRETCH = 4  # times a segment's usual length
_EDGE = 30.0  # ms by which a word is first taken to outlast its loud part
_RESIDUAL_VARIANCE = 0.6  # of new speakers' normalised frames; the examples themselves fit too well to tell


@dataclass
class Word:
    """The examples of one word, each divided into the same number of segments."""

    examples: list[Floats]  # each is frames × dim
    divisions: list[Ints]  # each example's boundaries

    @classmethod
    def evenly_divided(cls, samples: Sequence[Sample], segment_length: float, edge: int) -> "Word":
        """Divide each sample's loud part, widened by `edge` frames, into segments of equal length."""
        spans = []
        for sample in samples:
            first, last = sample.loud
            spans.append((max(first - edge, 0), min(last + edge, len(sample.frames))))
        count = max(round(np.median([last - first for first, last in spans]) / segment_length), 1)
        word = cls([], [])
        for sample, (first, last) in zip(samples, spans, strict=True):
            if last - first >= count:
                word.examples.append(sample.frames)
                word.divisions.append(np.linspace(first, last, count + 1).round().astype(np.int64))
        return word

    def fit(self) -> Segments:
        """Each segment as one regression over its frames in all the examples."""
        fits = [fit_segments(*each, elastic=True) for each in zip(self.examples, self.divisions, strict=True)]
        count = len(fits[0])
        return join_segments(fits).pooled(np.tile(np.arange(count), len(fits)), count)

    def residuals(self) -> Floats:
        """y − ŷ for the frames of all the examples: frames × dim."""
        segments = self.fit()
        pairs = zip(self.examples, self.divisions, strict=True)
        return np.concatenate(
            [frames[cuts[0] : cuts[-1]] - trajectory(segments, cuts) for frames, cuts in pairs]
        )

    def surroundings(self) -> list[Floats]:
        """The frames outside the word, and its outermost ones, so that there always are some."""
        pairs = zip(self.examples, self.divisions, strict=True)
        return [
            np.r_[frames[: max(cuts[0], 1)], frames[min(cuts[-1], len(frames) - 1) :]]
            for frames, cuts in pairs
        ]

    def realign(self, model: SegmentModel) -> None:
        """Divide each example again, against the word's present segments in the model's space."""
        assert model.whitening is not None
        segments = self.fit().transformed(model.whitening)
        chain = Matcher(segments, Arcs.chain(len(segments)), model.longest, model.stiffness)
        matcher = WordMatcher(chain, np.array([len(segments)]), model.background)
        for number, frames in enumerate(self.examples):
            match = matcher.match(frames @ model.whitening)
            if np.isfinite(match.distortions[0]):
                self.divisions[number] = match.boundaries


def train(samples: Sequence[Sample], preparation: Preparation, options: TrainOptions) -> SegmentModel:
    """Learn the words, the space and the background from prepared samples, by turns with aligning them."""
    words = _words(samples, options, preparation.shift)
    longest = max(round(LONGEST_STRETCH * options.segment_length / preparation.shift), 2)

    def estimate() -> SegmentModel:
        residuals = np.concatenate([word.residuals() for word in words.values()])
        whitening = _whitening(residuals, options.shrinkage)
        around = np.concatenate([part for word in words.values() for part in word.surroundings()]) @ whitening
        background = lbg(around, options.background_size) if options.background_size else None
        lattice = _lattice({label: word.fit().transformed(whitening) for label, word in words.items()})
        return SegmentModel(lattice, preparation, longest, options.stiffness, whitening, background)

    for _ in range(options.iterations):
        model = estimate()
        for word in words.values():
            word.realign(model)
    return estimate()


def add_words(model: SegmentModel, samples: Sequence[Sample], options: TrainOptions) -> SegmentModel:
    """Learn these samples' words in the model's space. A word that it already has is replaced."""
    if model.whitening is None:
        raise InputError("words can be added only to a model from est-plsl")
    words = _words(samples, options, model.preparation.shift)
    for word in words.values():
        for _ in range(options.iterations):
            word.realign(model)
    old = dict(zip(model.lattice.labels, model.lattice.sequences(), strict=True))
    new = {label: word.fit().transformed(model.whitening) for label, word in words.items()}
    return replace(model, lattice=_lattice(old | new))


def _words(samples: Sequence[Sample], options: TrainOptions, shift: float) -> dict[str, Word]:
    examples = defaultdict(list)
    for sample in samples:
        examples[sample.label].append(sample)
    length = max(options.segment_length / shift, 2)
    edge = round(_EDGE / shift)
    return {label: Word.evenly_divided(own, length, edge) for label, own in sorted(examples.items())}


def _lattice(sequences: dict[str, Segments]) -> Lattice:
    return Lattice.of_sequences(list(sequences), [""] * len(sequences), list(sequences.values()))


def _whitening(residuals: Floats, shrinkage: float) -> Floats:
    """W for which the residuals r W are uncorrelated, once their covariance is drawn toward a sphere."""
    sphere = np.eye(residuals.shape[1])
    covariance = residuals.T @ residuals + 1e-6 * sphere
    covariance *= len(covariance) / np.trace(covariance)
    covariance += min(shrinkage, 1) * (sphere - covariance)
    return np.linalg.inv(np.linalg.cholesky(_RESIDUAL_VARIANCE * covariance)).T.astype(np.float32)
