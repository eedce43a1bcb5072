"""From computed features to samples: trimmed to the speech, normalised by speaker, with deltas."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from phonemark.arrays import Floats
from phonemark.features.deltas import add_deltas
from phonemark.features.frontend import FrontEnd
from phonemark.io.modelfile import stored
from phonemark.plsl.options import SampleOptions

LONGEST_SAMPLE = 6000  # frames
_THRESHOLD = 0.35  # of the way from an utterance's quiet level to its peak
_SMOOTHING = 20  # ms on each side of a frame, over which its energy is averaged
_PRIOR_WORDS = 3.0  # at which a speaker's own moments count for half


@dataclass(frozen=True)
class Sample:
    key: str
    speaker: str
    label: str  # the whole transcript; empty if there is none
    frames: Floats  # frames × columns
    offset: int = 0  # of the first frame, in its utterance
    loud: tuple[int, int] = (0, 0)  # from which frame up to which energy alone finds speech


@stored("plsl-preparation")
@dataclass
class Preparation:
    """How a model's samples are made. The moments are those of its training frames."""

    options: SampleOptions
    front_end: FrontEnd | None
    mean: Floats
    variance: Floats

    @classmethod
    def fit(
        cls, utterances: Sequence[Sample], options: SampleOptions, front_end: FrontEnd | None
    ) -> "Preparation":
        unfitted = cls(options, front_end, np.zeros(0), np.zeros(0))
        frames = np.concatenate([unfitted.cut(each).frames for each in utterances])
        return replace(unfitted, mean=frames.mean(axis=0), variance=frames.var(axis=0) + 1e-6)

    @property
    def shift(self) -> float:
        """Between frames, in ms."""
        front_end = self.front_end or FrontEnd()
        return front_end.frame_shift * front_end.stack_frames

    @property
    def columns(self) -> int:
        """Of the computed features."""
        return len(self.mean) // (self.options.delta_order + 1)

    def untrimmed(self) -> "Preparation":
        return replace(self, options=replace(self.options, trim=False))

    def cut(self, utterance: Sample) -> Sample:
        """The loud part of an utterance and a margin around it, with deltas."""
        frames = utterance.frames
        margin = round(self.options.margin / self.shift)
        reach = round(_SMOOTHING / self.shift)
        first, last = loud_span(frames[:, 0], reach) if self.options.trim else (0, len(frames))
        offset = max(first - margin, 0)
        frames = add_deltas(frames, self.options.delta_order)[offset : last + margin]
        return replace(utterance, frames=frames, offset=offset, loud=(first - offset, last - offset))

    def prepare(self, utterances: Sequence[Sample]) -> list[Sample]:
        """Cut the utterances, and normalise each speaker's by a mean and a variance.

        A few words give poor estimates. So a speaker's are interpolated with those of all these utterances,
        which in turn are interpolated with those of the training data.
        """
        samples = [self.cut(utterance) for utterance in utterances]
        if not self.options.normalize:
            return samples
        prior = _interpolated_moments(samples, self.mean, self.variance)
        moments = {name: _interpolated_moments(own, *prior) for name, own in by_speaker(samples).items()}
        return [replace(each, frames=_standardized(each.frames, *moments[each.speaker])) for each in samples]


def loud_span(energy: Floats, reach: int) -> tuple[int, int]:
    """The run of frames whose smoothed energy most exceeds a threshold in sum, which passes over clicks."""
    smooth = np.convolve(np.pad(energy, reach, "edge"), np.ones(2 * reach + 1), "valid")
    quiet = np.percentile(smooth, 15)
    if smooth.max() - quiet < 1e-3:
        return 0, len(energy)
    # A pause costs little however deep it is, so that the words on both sides of it stay together.
    gains = np.r_[0, np.maximum((smooth - quiet) / (smooth.max() - quiet) - _THRESHOLD, -0.15).cumsum()]
    last = int((gains - np.minimum.accumulate(gains)).argmax())
    return int(gains[:last].argmin()), last


def by_speaker(samples: Sequence[Sample], least: int = 1) -> dict[str, list[Sample]]:
    """Speakers who have fewer than `least` samples are taken together."""
    counts = Counter(sample.speaker for sample in samples)
    speakers = defaultdict(list)
    for sample in samples:
        speakers[sample.speaker if counts[sample.speaker] >= least else ""].append(sample)
    return speakers


def spread(samples: Sequence[Sample], most: int) -> list[Sample]:
    """At most so many, taken evenly: keys often sort by word."""
    return [samples[index] for index in np.linspace(0, len(samples) - 1, min(most, len(samples))).astype(int)]


def _interpolated_moments(samples: Sequence[Sample], mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The samples' mean and variance with the weight n / (n + 3), and the given ones with the rest.

    n counts different words, because the mean of one repeated word says as much about it as about the voice.
    """
    frames = np.concatenate([sample.frames for sample in samples])
    words = len({sample.label or sample.key for sample in samples})
    weight = words / (words + _PRIOR_WORDS)
    return mean + weight * (frames.mean(axis=0) - mean), variance + weight * (frames.var(axis=0) - variance)


def _standardized(frames: Floats, mean: Floats, variance: Floats) -> Floats:
    return np.asarray((frames - mean) / np.sqrt(variance), np.float32)
