"""The choices in training the aligner and in aligning."""

from dataclasses import dataclass

from phonemark.io.modelfile import stored
from phonemark.option import option


@stored("aligner-options")
@dataclass(frozen=True)
class AlignerOptions:
    iterations: int = option(12, "passes over the corpus")
    acoustic_scale: float = option(0.055, "weight of a frame against the durations")
    change_weight: float = option(0.45, "weight of the change at a boundary")
    phonetics: bool = option(True, "read the phones' names as IPA or ARPAbet")
    adapt: bool = option(True, "move the means for each speaker and utterance")
    adapt_segments: bool = option(True, "move each segment's mean toward its own middle")
    joints: bool = option(True, "allow gaps, glottal catches and fades between words")


@stored("pause-options")
@dataclass(frozen=True)
class PauseOptions:
    pause_cost: float = option(1.0, "of a pause between words; inf forbids them")
    min_pause: float = option(0.06, "seconds; the aligner drops shorter pauses")

    @property
    def keeps_gaps(self) -> bool:
        """Whether the brief gaps between words count as pauses. Asking for fewer pauses drops them first."""
        return self.pause_cost <= PauseOptions.pause_cost and self.min_pause <= PauseOptions.min_pause
