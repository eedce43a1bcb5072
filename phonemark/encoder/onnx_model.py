"""Any ONNX model from samples to frames. Its frame rate is found by trying it on sounds of many lengths."""

import hashlib
import math
import os
import sys
from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from phonemark.arrays import Array, Floats
from phonemark.errors import InputError

_WINDOW = 20  # seconds that a model is given at once
_SHORTEST = 0.5  # seconds; less is filled out with silence, as some models fail on it
_LONGEST_SHIFT = 0.2  # seconds
_DTYPES = {"float": "f4", "float16": "f2", "double": "f8", "int64": "i8", "int32": "i4", "bool": "?"}


class OnnxEncoder:
    """Its layers are those of the model's outputs that have frames, in order."""

    def __init__(self, file: Path, rate: int, standardizes: bool) -> None:
        self.rate = rate
        self._file = file
        self._standardizes = standardizes
        self._session = _session(file)
        self._inputs = self._session.get_inputs()
        self._sound = self._sound_input()
        fixed = self._sound.shape[-1]
        if isinstance(fixed, int):
            self._least = fixed
            self._time_axes, self.length, self.shift = self._guessed_timing()
            self.most_frames = 1 + (fixed - self.length) // self.shift
        else:
            self._least = round(_SHORTEST * rate)
            self._time_axes, self.length, self.shift = self._measured_timing()
            self.most_frames = _WINDOW * rate // self.shift
        self.layers = len(self._time_axes)

    @cached_property
    def digest(self) -> str:
        """Of the file, those beside it that hold its weights (model.onnx_data), and how it is fed."""
        digest = hashlib.sha256(b"%d %d" % (self.rate, self._standardizes))
        for file in sorted(self._file.parent.iterdir()):
            if file == self._file or (file.name.startswith(self._file.name) and file.name.endswith("data")):
                with file.open("rb") as stream:
                    digest.update(hashlib.file_digest(stream, "sha256").digest())
        return digest.hexdigest()[:16]

    def encode(self, samples: Floats, layers: Sequence[int]) -> list[Floats]:
        frames = max(1 + (len(samples) - self.length) // self.shift, 1)
        if self._standardizes:
            samples = (samples - samples.mean()) / np.sqrt(samples.var() + 1e-7)
        names = [list(self._time_axes)[layer - 1] for layer in layers]
        outputs = self._run(np.pad(samples, (0, max(self._least - len(samples), 0))), names)
        matrices = [np.moveaxis(outputs[name], self._time_axes[name], 0) for name in names]
        if any(len(matrix) < frames for matrix in matrices):
            raise InputError(f"{self._file}: gives fewer frames than its rate promises")
        return [matrix[:frames].reshape(frames, -1).astype(np.float32) for matrix in matrices]

    def _sound_input(self) -> Any:
        """The one input of floats. Its last axis is time, and any other must be able to have the size 1."""
        floats = [each for each in self._inputs if _dtype(each).kind == "f" and "mask" not in each.name]
        shape = floats[0].shape if len(floats) == 1 else []
        if not shape or any(isinstance(size, int) and size > 1 for size in shape[:-1]):
            found = ", ".join(f"{each.name} {each.shape}" for each in self._inputs)
            raise InputError(
                f"{self._file}: does not take samples, but {found}; for Whisper, give its safetensors folder"
            )
        return floats[0]

    def _run(self, samples: Floats, names: list[str] | None = None) -> dict[str, Array]:
        """Beside the samples, a model may ask for a mask of them or for their number."""
        feeds = {}
        for each in self._inputs:
            shape = (1,) * (len(each.shape) - 1) + (len(samples),)
            if each is self._sound:
                feeds[each.name] = samples.reshape(shape).astype(_dtype(each))
            elif "mask" in each.name:  # a padding mask marks what to ignore, and any other what to hear
                feeds[each.name] = np.full(shape, "pad" not in each.name, _dtype(each))
            else:
                feeds[each.name] = np.full((1,) * len(each.shape), len(samples), _dtype(each))
        names = names or [each.name for each in self._session.get_outputs()]
        try:
            return dict(zip(names, self._session.run(names, feeds), strict=True))
        except Exception as error:  # onnxruntime's errors have no narrower class in common
            raise InputError(f"{self._file}: fails on {len(samples)} samples: {_gist(error)}") from None

    def _shapes(self, samples: int) -> dict[str, tuple[int, ...]]:
        """Those of the outputs that could hold frames."""
        outputs = self._run(np.zeros(samples, np.float32))
        arrays = {name: output for name, output in outputs.items() if isinstance(output, np.ndarray)}
        return {
            name: array.shape for name, array in arrays.items() if array.dtype.kind == "f" and array.ndim > 1
        }

    def _measured_timing(self) -> tuple[dict[str, int], int, int]:
        """Each layer's axis of time, and the frames' length and shift, from where the frames grow by one."""
        long = 4 * self.rate + 1
        short_shapes, long_shapes = self._shapes(self._least), self._shapes(long)
        axes = {}
        for name, shape in long_shapes.items():
            growing = np.flatnonzero(np.not_equal(shape, short_shapes[name]))
            if len(growing) == 1 and math.prod(shape) > shape[growing[0]]:
                axes[name] = int(growing[0])
        if not axes:
            raise InputError(f"{self._file}: has no output of frames that grows with the sound")
        first = next(iter(axes))
        total = long_shapes[first][axes[first]]

        def count(samples: int) -> int:
            return self._shapes(samples)[first][axes[first]]

        frames = short_shapes[first][axes[first]]
        roughly = math.ceil((long - self._least) / max(total - frames - 1, 1))
        sizes = range(self._least, self._least + 2 * roughly + 1)
        one_more, two_more = (sizes.start + bisect_right(sizes, n, key=count) for n in (frames, frames + 1))
        shift = two_more - one_more
        length = one_more - frames * shift
        if not 0 < shift <= _LONGEST_SHIFT * self.rate or total != 1 + (long - length) // shift:
            raise InputError(f"{self._file}: its frames do not come at a steady rate of 5 a second or more")
        return {name: axis for name, axis in axes.items() if long_shapes[name][axis] == total}, length, shift

    def _guessed_timing(self) -> tuple[dict[str, int], int, int]:
        """A model of one fixed size is taken to give frames × width, at the roundest shift that fits."""
        shapes = self._shapes(self._least)
        fewest = max(self._least / self.rate / _LONGEST_SHIFT, 4)
        frames = next((shape[-2] for shape in shapes.values() if fewest <= shape[-2] <= self._least), 0)
        if not frames:
            raise InputError(f"{self._file}: has no output of frames × width")
        shifts = range(max(self._least // (frames + 2), 1), self._least // (frames - 1) + 1)
        shift = max(shifts, key=lambda shift: math.gcd(shift, self.rate))
        length = self._least - (frames - 1) * shift - shift // 2
        return {name: -2 for name, shape in shapes.items() if shape[-2] == frames}, length, shift


def _session(file: Path) -> Any:
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # it would report to its makers by default
    try:
        import onnxruntime
    except ImportError:
        raise InputError(
            f"{file}: needs phonemark's extra `encoder`; run `{sys.executable} -m pip install onnxruntime`"
        ) from None
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # jobs are the parallelism
    options.log_severity_level = 4
    try:
        return onnxruntime.InferenceSession(str(file), options, ["CPUExecutionProvider"])
    except Exception as error:
        raise InputError(f"{file}: cannot be read as an ONNX model: {_gist(error)}") from None


def _dtype(port: Any) -> Any:
    return np.dtype(_DTYPES.get(port.type.removeprefix("tensor(").removesuffix(")"), "i8"))


def _gist(error: Exception) -> str:
    return " ".join(str(error).split())[-200:]
