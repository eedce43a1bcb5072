"""The options of the segment tools. docs/segments.md says what each default is worth."""

from dataclasses import dataclass, fields

from phonemark.errors import InputError
from phonemark.io.modelfile import stored
from phonemark.option import option


@dataclass(frozen=True)
class _Checked:
    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            least = each.metadata["least"]
            if not isinstance(value, str) and not least <= value < float("inf"):
                raise InputError(f"--{each.name.replace('_', '-')} must be {least} or more, not {value}")


@stored("plsl-sample-options")
@dataclass(frozen=True)
class SampleOptions(_Checked):
    trim: bool = option(True, "cut each utterance to its loud part, judged by column 0")
    margin: float = option(120.0, "ms kept on each side of that part")
    normalize: bool = option(True, "take out each speaker's mean and variance")
    delta_order: int = option(1, "1 appends Δ, 2 ΔΔ too")


@dataclass(frozen=True)
class DivisionOptions(_Checked):
    criterion: str = option("aic", "what settles the number of segments", "aic", "mdl")
    count: int = option(0, "a fixed number of segments, in place of the criterion")
    alpha: float = option(0.0, "the price α of a segment; 0 finds it from --segment-length")
    beta: float = option(0.0, "MDL's β; 0 makes MDL agree with AIC on average")
    segment_length: float = option(78.0, "on average, in ms", least=1)
    longest: float = option(320.0, "segment, in ms", least=10)

    def longest_frames(self, shift: float) -> int:
        return max(round(self.longest / shift), 2)


@dataclass(frozen=True)
class AlignOptions(_Checked):
    structure: str = option("B", "aligned, divided, concatenated too, or blocked", "B", "C", "D", "E")
    references: str = option("all", "which of a word's sequences serve as references", "all", "one")
    threshold: float = option(15.0, "the distortion above which C and D divide a segment")


@dataclass(frozen=True)
class ClusterOptions(_Checked):
    codebook_size: int = option(0, "size of a codebook for all the segments")
    per_block: int = option(0, "centroids in each block")
    groups: int = option(0, "units into which the blocks of all words are grouped")


@dataclass(frozen=True)
class TrainOptions(_Checked):
    segment_length: float = option(45.0, "a word gets a segment for every so many ms", least=10)
    iterations: int = option(4, "of aligning and refitting")
    shrinkage: float = option(
        0.1, "how far the residuals' covariance is drawn to a sphere, up to 1", least=0.001
    )
    stiffness: float = option(20.0, "the price of a segment's squared log change in length")
    background_size: int = option(2, "centres that model the sound around words; 0 fixes the ends")


@dataclass(frozen=True)
class DecodeOptions(_Checked):
    beam: int = option(1000, "paths kept at each frame; 0 keeps all")
    adapt_passes: int = option(3, "fittings of the model to each speaker; the papers' structures take none")
    warp_step: float = option(0.05, "between the five frequency warps tried for a speaker; 0 tries none")


@dataclass(frozen=True)
class SearchOptions(_Checked):
    method: str = option("plsl", "segments, or subsequence DTW as a baseline", "plsl", "dtw")
    max_hits: int = option(100, "listed for each example", least=1)
    feedback: int = option(3, "times that an example is refitted, with one more of its best hits each time")
