"""The options of compute-feats and normalize-feats. The defaults are the recipes'."""

from dataclasses import dataclass, field
from typing import Any


def _option(default: Any, help: str, *choices: str) -> Any:
    return field(default=default, metadata={"help": help, "choices": choices or None})


@dataclass(frozen=True)
class FeatureOptions:
    type: str = _option("mfcc", "MFCC, log mel filter banks, or LPC mel-cepstrum", "mfcc", "fbank", "lpc-mel")
    sample_frequency: int = _option(0, "audio is resampled to this rate; 0 takes the first recording's")
    channel: int = _option(-1, "the channel to use, from 0; -1 averages them")
    frame_length: float = _option(25.0, "in ms")
    frame_shift: float = _option(10.0, "in ms")
    window_type: str = _option("povey", "the taper", "povey", "hamming", "hanning", "rectangular")
    preemphasis_coefficient: float = _option(0.97, "0 turns it off")
    dither: float = _option(0.0, "noise added to every frame, at the scale of 16-bit samples")
    silence_dither: float = _option(1.0, "noise added only to frames of digital silence")
    num_mel_bins: int = _option(23, "triangular filters")
    low_freq: float = _option(20.0, "the filters' lower edge, in Hz")
    high_freq: float = _option(0.0, "their upper edge; 0 or less counts down from half the rate")
    num_ceps: int = _option(13, "cepstra, counting the zeroth")
    cepstral_lifter: float = _option(22.0, "scaling of MFCCs; 0 turns it off")
    use_energy: bool = _option(False, "column 0 is the log energy, as in Kaldi's default")
    lpc_order: int = _option(16, "of the linear predictor")


@dataclass(frozen=True)
class NormalizeOptions:
    norm_means: bool = _option(True, "subtract the speaker's mean")
    norm_vars: bool = _option(True, "divide by the speaker's standard deviation")
    delta_order: int = _option(2, "1 appends Δ, 2 ΔΔ too")
    delta_window: int = _option(2, "frames on each side of a regression")
