"""The whole way from audio to a model's input, and the record of it that tables and models carry."""

import dataclasses
import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.features.frames import frame_sizes, windowed
from phonemark.features.lpc import lpc_mel_cepstra
from phonemark.features.mel import log_mel_energies, mel_cepstra
from phonemark.features.normalize import mean_and_deviation, normalized
from phonemark.features.options import FeatureOptions, NormalizeOptions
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


@stored("front-end")
@dataclass(frozen=True)
class FrontEnd(NormalizeOptions, FeatureOptions):
    def __post_init__(self) -> None:
        length, shift = frame_sizes(self, self.rate)
        if not (
            1000 <= self.rate <= 768_000
            and 32 > self.lpc_order / 4 > 0
            and length > self.lpc_order
            and shift > 0
        ):
            raise InputError(
                "--sample-frequency, --frame-length, --frame-shift or --lpc-order is out of range"
            )
        if self.num_ceps < 1 or self.num_mel_bins < (self.num_ceps if self.type == "mfcc" else 1):
            raise InputError("--num-ceps must lie between 1 and --num-mel-bins")
        if self.delta_order < 0 or self.delta_window < 1:
            raise InputError("--delta-order must be 0 or more, and --delta-window 1 or more")

    @classmethod
    def of(cls, features: FeatureOptions, normalizing: NormalizeOptions) -> "FrontEnd":
        parts = (FeatureOptions, features), (NormalizeOptions, normalizing)
        return cls(
            **{f.name: getattr(part, f.name) for kind, part in parts for f in dataclasses.fields(kind)}
        )

    @property
    def rate(self) -> int:
        return self.sample_frequency or 16000

    @property
    def frame_shift_seconds(self) -> float:
        return frame_sizes(self, self.rate)[1] / self.rate

    def frame_time(self, index: Any) -> Any:
        """The centre of a frame in seconds, counted in samples so that it never drifts."""
        length, shift = frame_sizes(self, self.rate)
        return (index * float(shift) + length / 2) / self.rate

    def boundary_time(self, index: Any) -> Any:
        """Halfway between the centres of a frame and the one before."""
        return self.frame_time(index - 0.5)

    def compute(self, audio: "Audio") -> Floats:
        """The features before normalising; a frame needs a whole window of samples."""
        audio = audio.resampled(self.sample_frequency)
        length, shift = frame_sizes(self, audio.rate)
        if len(audio.samples) < length:
            raise InputError(f"its {1000 * audio.duration:.1f} ms are shorter than one frame")
        frames = np.lib.stride_tricks.sliding_window_view(
            audio.samples.astype(np.float32, copy=False), length
        )[::shift]
        pieces = []
        for start in range(0, len(frames), _FRAMES_AT_ONCE):
            prepared, log_energies = windowed(frames[start : start + _FRAMES_AT_ONCE], self, seed=start)
            piece = _ANALYSES[self.type](prepared, self, audio.rate)
            if self.use_energy:
                piece = np.column_stack([log_energies, piece if self.type == "fbank" else piece[:, 1:]])
            pieces.append(piece)
        return np.concatenate(pieces)

    def normalize(self, matrices: list[Floats]) -> list[Floats]:
        """The model's input, from all the computed features of one speaker."""
        mean, deviation = mean_and_deviation(matrices)
        return [normalized(matrix, mean, deviation, self) for matrix in matrices]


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
        with atomic_write(path) as stream:
            json.dump(
                {"version": SIDECAR_VERSION, "options": dataclasses.asdict(front_end)}, stream, indent=1
            )


def check_features(expected: FrontEnd | None, rspecifier: str) -> None:
    """Refuse a table that was made with other options than a model's."""
    found = front_end_of(rspecifier) if expected else None
    for name, value in dataclasses.asdict(found).items() if found else ():
        if name != "channel" and value != (wanted := getattr(expected, name)):
            flag = "--" + name.replace("_", "-")
            raise InputError(
                f"{rspecifier}: was made with {flag}={value}, but the model needs {flag}={wanted}"
            )


def _sidecars(specifier: str) -> list[Path]:
    parsed = Specifier.parse(specifier)
    names = [
        name for name in (parsed.scp, parsed.ark) if name and is_file(name) and not name.startswith("/dev/")
    ]
    return [Path(name + SIDECAR) for name in names if Path(name).is_file()]
