"""The whole way from audio to a model's input, and the record of it that tables and models carry."""

import json
import math
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.features.encoded import encoder_features
from phonemark.features.frames import FrameSizes, frame_sizes, windowed
from phonemark.features.lpc import lpc_mel_cepstra
from phonemark.features.mel import log_mel_energies, mel_cepstra, root_features
from phonemark.features.normalize import Moments, mean_and_deviation, normalized, utterance_moments
from phonemark.features.options import FeatureOptions, NormalizeOptions
from phonemark.features.pitch import pitch_features
from phonemark.features.psf import psf_features
from phonemark.io.atomic import atomic_write
from phonemark.io.datadir import SIDECAR
from phonemark.io.modelfile import stored
from phonemark.io.specifiers import Specifier
from phonemark.io.streams import is_file

if TYPE_CHECKING:
    from phonemark.io.audio import Audio

SIDECAR_VERSION = 1
UNNORMALIZED = NormalizeOptions(norm_means=False, norm_vars=False, delta_order=0)
_ANALYSES = {"mfcc": mel_cepstra, "fbank": log_mel_energies, "lpc-mel": lpc_mel_cepstra}
_FRAMES_AT_ONCE = 128  # few enough to stay in the processor's cache
_LARGEST_FFT = 1 << 16
_MOST_STACKED = 100


@stored("front-end")
@dataclass(frozen=True)
class FrontEnd(NormalizeOptions, FeatureOptions):
    """The options of compute-feats and of normalize-feats together."""

    def __post_init__(self) -> None:
        length, shift = frame_sizes(self, self.rate)
        if not (1000 <= self.rate <= 768_000 and 0 < self.lpc_order < min(length, 128) and shift > 0):
            raise InputError(
                "--sample-frequency, --frame-length, --frame-shift or --lpc-order is out of range"
            )
        most_ceps = self.num_mel_bins if self.type.endswith("mfcc") else math.inf
        if self.num_mel_bins < 1 or not 1 <= self.num_ceps <= most_ceps:
            raise InputError("--num-ceps must lie between 1 and --num-mel-bins")
        if not 0 <= self.fft_size <= _LARGEST_FFT:
            raise InputError(f"--fft-size must lie between 0 and {_LARGEST_FFT}")
        if self.is_psf and (self.dither or self.silence_dither):
            raise InputError(f"--type={self.type} adds no noise, so --dither and --silence-dither must be 0")
        takes_root = self.type in ("mfcc", "fbank") and not self.use_energy
        if self.compression and not (takes_root and 0 < self.compression <= 1):
            raise InputError(
                "--compression lies between 0 and 1, and needs --type=mfcc or fbank without --use-energy"
            )
        if (self.type == "encoder") != bool(self.encoder) or (self.encoder_layers and not self.encoder):
            raise InputError(
                "--type=encoder needs --encoder, and no other type takes that or --encoder-layers"
            )
        if self.delta_order < 0 or self.delta_window < 1:
            raise InputError("--delta-order must be 0 or more, and --delta-window 1 or more")
        if self.shared_deviation < 0:
            raise InputError("--shared-deviation must be 0 or more")
        if not 1 <= self.stack_frames <= _MOST_STACKED:
            raise InputError(f"--stack-frames must lie between 1 and {_MOST_STACKED}")

    @classmethod
    def of(cls, features: FeatureOptions, normalizing: NormalizeOptions) -> "FrontEnd":
        """Either argument may be a whole front end, of which only that half is taken."""
        computing = {field.name: getattr(features, field.name) for field in fields(FeatureOptions)}
        after = {field.name: getattr(normalizing, field.name) for field in fields(NormalizeOptions)}
        return cls(**computing, **after)

    @property
    def rate(self) -> int:
        return self.sample_frequency or 16000

    @property
    def computed_shift_seconds(self) -> float:
        """From one row of `compute` to the next."""
        return frame_sizes(self, self.rate).shift / self.rate

    @property
    def frame_shift_seconds(self) -> float:
        """From one row of the model's input to the next. Such a row may stack several computed frames."""
        return self.stack_frames * self.computed_shift_seconds

    @property
    def crops_frames(self) -> bool:
        """Whether a frame is longer than the FFT. python_speech_features then drops the frame's end."""
        return 0 < self.fft_size < frame_sizes(self, self.rate).length

    def frame_time(self, index: Any) -> Any:
        """The centre of what a row of the model's input analyses, in seconds.

        It is counted in samples, so it never drifts.
        """
        analysed, shift = self.analysed_sizes(self.rate)
        middle_frame = index * float(self.stack_frames) + (self.stack_frames - 1) / 2
        return (middle_frame * shift + analysed / 2) / self.rate

    def boundary_time(self, index: Any) -> Any:
        """Halfway between the centres of a frame and the one before."""
        return self.frame_time(index - 0.5)

    def compute(self, audio: "Audio") -> Floats:
        """The features before normalising, as frames × columns."""
        audio = audio.resampled(self.sample_frequency)
        length = frame_sizes(self, audio.rate).length
        if len(audio.samples) < (1 if self.is_psf else length):  # that package fills a frame out with zeros
            raise InputError(f"its {1000 * audio.duration:.1f} ms are shorter than one frame")
        if self.encoder:
            feats = encoder_features(audio.samples, self, audio.rate)
        elif self.is_psf:
            feats = psf_features(audio.samples, self, audio.rate)
        else:
            feats = self._kaldi_features(audio)
        if not self.pitch:
            return feats
        pitch = pitch_features(audio.samples, audio.rate, self.analysed_sizes(audio.rate), len(feats))
        return np.hstack([feats, pitch])

    def analysed_sizes(self, rate: int) -> FrameSizes:
        """A frame that is longer than its FFT is cut short."""
        length, shift = frame_sizes(self, rate)
        return FrameSizes(min(length, self.fft_size or length), shift)

    def _kaldi_features(self, audio: "Audio") -> Floats:
        length, shift = frame_sizes(self, audio.rate)
        if 0 < self.fft_size < length:
            raise InputError(f"--fft-size={self.fft_size} does not hold a frame of {length} samples")
        samples = audio.samples.astype(np.float32, copy=False)
        frames = np.lib.stride_tricks.sliding_window_view(samples, length)[::shift]
        starts = range(0, len(frames), _FRAMES_AT_ONCE)
        feats = np.concatenate(
            [self._analyse(frames[at : at + _FRAMES_AT_ONCE], audio.rate, seed=at) for at in starts]
        )
        return root_features(feats, self) if self.compression else feats

    def _analyse(self, frames: Floats, rate: int, seed: int) -> Floats:
        """Frames × samples become frames × columns. `seed` is for the dither."""
        prepared, log_energies = windowed(frames, self, seed)
        feats = _ANALYSES["fbank" if self.compression else self.type](prepared, self, rate)
        if not self.use_energy:
            return feats
        kept = feats if self.is_filter_bank else feats[:, 1:]  # the energy takes the zeroth cepstrum's place
        return np.column_stack([log_energies, kept])

    def normalize(self, matrices: list[Floats], speaker: Moments | None = None) -> list[Floats]:
        """The model's input, from one speaker's computed features, each as frames × columns.

        The speaker's moments are by default those of all these.
        """
        speaker = speaker or mean_and_deviation(matrices)
        return [normalized(matrix, *utterance_moments(matrix, speaker, self), self) for matrix in matrices]


def front_end_of(rspecifier: str) -> FrontEnd | None:
    """The options that made a table, if they are recorded beside it."""
    for path in _sidecars(rspecifier):
        if path.is_file():
            try:
                record = json.loads(path.read_bytes())
                if record["version"] <= SIDECAR_VERSION:
                    return FrontEnd(**record["options"])
            except (KeyError, TypeError, ValueError):
                pass
            raise InputError(f"{path}: is damaged or from a newer version; make the features again")
    return None


def record_front_end(front_end: FrontEnd | None, wspecifier: str) -> None:
    """Leave the options beside the table's files. With none, remove what an earlier table left."""
    for path in _sidecars(wspecifier):
        if front_end is None:
            path.unlink(missing_ok=True)
            continue
        record = {"version": SIDECAR_VERSION, "options": asdict(front_end)}
        with atomic_write(path) as stream:
            json.dump(record, stream, indent=1)


def check_features(expected: FrontEnd | None, rspecifier: str) -> None:
    """Refuse a table that was made with other options than a model's."""
    if expected is None or (found := front_end_of(rspecifier)) is None:
        return
    for name, value in asdict(found).items():
        wanted = getattr(expected, name)
        if name not in ("channel", "encoder") and value != wanted:
            flag = "--" + name.replace("_", "-")
            raise InputError(
                f"{rspecifier}: was made with {flag}={value}, but the model needs {flag}={wanted}"
            )


def _sidecars(specifier: str) -> list[Path]:
    """Where the options of a table's files are recorded. A pipe or a device has no such place."""
    parsed = Specifier.parse(specifier)
    names = [
        name for name in (parsed.scp, parsed.ark) if name and is_file(name) and not name.startswith("/dev/")
    ]
    return [Path(name + SIDECAR) for name in names if Path(name).is_file()]
