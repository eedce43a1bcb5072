"""The options of compute-feats and normalize-feats. The defaults are the recipes'."""

from dataclasses import dataclass, field

from phonemark.option import option

_TYPES = "mfcc", "fbank", "lpc-mel", "psf-mfcc", "psf-fbank", "encoder"  # psf: by python_speech_features


@dataclass(frozen=True)
class FeatureOptions:
    type: str = option(
        "mfcc", "MFCC, log mel filter banks or LPC mel-cepstrum; see above for the rest", *_TYPES
    )
    sample_frequency: int = option(0, "audio is resampled to this rate; 0 takes the first recording's")
    channel: int = option(-1, "the channel to use, from 0; -1 averages them")
    frame_length: float = option(25.0, "in ms")
    frame_shift: float = option(10.0, "in ms")
    window_type: str = option("povey", "the taper", "povey", "hamming", "hanning", "rectangular")
    preemphasis_coefficient: float = option(0.97, "0 turns it off")
    dither: float = option(0.0, "noise added to every frame, at the scale of 16-bit samples")
    silence_dither: float = option(1.0, "noise added only to frames of digital silence")
    num_mel_bins: int = option(23, "triangular filters")
    low_freq: float = option(20.0, "the filters' lower edge, in Hz")
    high_freq: float = option(0.0, "their upper edge; 0 or less counts down from half the rate")
    num_ceps: int = option(13, "cepstra, counting the zeroth")
    cepstral_lifter: float = option(22.0, "scaling of MFCCs; 0 turns it off")
    compression: float = option(0.0, "this root of each band's relative energy, such as 0.1; 0 is the log")
    use_energy: bool = option(False, "column 0 is the log energy, as in Kaldi's default")
    lpc_order: int = option(16, "of the linear predictor")
    fft_size: int = option(0, "points of the FFT; 0 is the least power of two that holds a frame")
    pitch: bool = option(False, "append three columns: voicing, log pitch less its running mean, its slope")
    # A front end is the same wherever its encoder lies; the digest tells encoders apart.
    encoder: str = field(default="", compare=False, metadata={"help": "folder of a Whisper or an ONNX model"})
    encoder_layers: str = option("", "those that make a frame, such as 4,6; by default the one two thirds up")
    encoder_digest: str = option("", "refuse any encoder but the one with this digest")

    @property
    def is_psf(self) -> bool:
        return self.type.startswith("psf-")

    @property
    def is_filter_bank(self) -> bool:
        return self.type.endswith("fbank")


def defaults_for(kind: str) -> FeatureOptions:
    """The options of a type when no other is given. Those of python_speech_features are the package's own."""
    if not FeatureOptions(kind).is_psf:
        return FeatureOptions(kind, use_energy=kind == "encoder")
    return FeatureOptions(
        kind,
        window_type="rectangular",
        silence_dither=0.0,
        num_mel_bins=26,
        low_freq=0.0,
        use_energy=kind == "psf-mfcc",
        fft_size=512,
    )


@dataclass(frozen=True)
class NormalizeOptions:
    norm_means: bool = option(True, "subtract the speaker's mean")
    norm_vars: bool = option(True, "divide by the speaker's standard deviation")
    delta_order: int = option(2, "1 appends Δ, 2 ΔΔ too")
    delta_window: int = option(2, "frames on each side of a regression")
    stack_frames: int = option(
        1, "so many frames in turn become one row, for a model with a lower frame rate"
    )
    norm_utterances: bool = option(
        False, "go by each utterance's own mean and deviation, the more so the longer it is"
    )
    shared_deviation: int = option(0, "so many first columns, the bands of a spectrum, have one deviation")


def config_line(name: str, value: object) -> str:
    """An option as a config file has it."""
    return f"--{name.replace('_', '-')}={str(value).lower() if isinstance(value, bool) else value}\n"
