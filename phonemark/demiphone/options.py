"""The choices in starting a hidden Markov model."""

from dataclasses import dataclass

from phonemark.option import option


@dataclass(frozen=True)
class UnitOptions:
    units: str = option(
        "mono",
        "monophones, the paper's three sets, or demiphones or triphones tied by trees",
        "mono",
        "dph",
        "trl",
        "dptrl",
        "dph_tree",
        "tri",
    )
    threshold: int = option(0, "N, the occurrences that earn a unit or a leaf; 0 fits it to the data")
    states: int = option(0, "leaves of the trees; 0 fits them to the data")
    across_words: bool = option(True, "contexts reach into the neighbouring words")
    word_edges: bool = option(True, "trees may ask if a phone starts or ends its word")
    density: str = option(
        "mixtures", "diagonal mixtures, or the paper's codebooks", "mixtures", "semicontinuous"
    )
    codebook_size: int = option(0, "codewords of a semi-continuous stream; 0 is 256, or 128 up to 8 kHz")
