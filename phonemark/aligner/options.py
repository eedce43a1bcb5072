"""The choices in training the aligner and in aligning."""

from dataclasses import dataclass, field

from phonemark.io.modelfile import stored


@stored("aligner-options")
@dataclass(frozen=True)
class AlignerOptions:
    iterations: int = field(default=12, metadata={"help": "passes over the corpus"})
    acoustic_scale: float = field(default=0.07, metadata={"help": "weight of a frame against the durations"})
    change_weight: float = field(default=0.45, metadata={"help": "weight of the change at a boundary"})
    phonetics: bool = field(default=True, metadata={"help": "read the phones' names as IPA or ARPAbet"})
    adapt: bool = field(default=True, metadata={"help": "move the means for each speaker and utterance"})


@stored("pause-options")
@dataclass(frozen=True)
class PauseOptions:
    pause_cost: float = field(default=1.0, metadata={"help": "of a pause between words; inf forbids them"})
    min_pause: float = field(default=0.06, metadata={"help": "seconds; the aligner drops shorter pauses"})
