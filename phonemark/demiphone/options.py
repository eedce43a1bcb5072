"""The choices in starting a hidden Markov model."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class UnitOptions:
    units: str = field(
        default="mono",
        metadata={
            "help": "monophones, the paper's three sets, or demiphones or triphones tied by trees",
            "choices": ["mono", "dph", "trl", "dptrl", "dph_tree", "tri"],
        },
    )
    threshold: int = field(
        default=0,
        metadata={"help": "N, the occurrences that earn a unit or a leaf; 0 fits it to the data"},
    )
    states: int = field(default=0, metadata={"help": "leaves of the trees; 0 fits them to the data"})
    across_words: bool = field(default=True, metadata={"help": "contexts reach into the neighbouring words"})
    word_edges: bool = field(
        default=True, metadata={"help": "trees may ask if a phone starts or ends its word"}
    )
    density: str = field(
        default="mixtures",
        metadata={
            "help": "diagonal mixtures, or the paper's codebooks",
            "choices": ["mixtures", "semicontinuous"],
        },
    )
    codebook_size: int = field(
        default=0, metadata={"help": "codewords of a semi-continuous stream; 0 is 256, or 128 up to 8 kHz"}
    )
