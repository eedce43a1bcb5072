"""What an encoder offers, and which kind a folder holds."""

import json
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, Protocol

from phonemark.arrays import Floats
from phonemark.encoder.onnx_model import OnnxEncoder
from phonemark.encoder.whisper_files import read_faster_whisper, read_hugging_face
from phonemark.errors import InputError

_ONNX_SUFFIXES = ".onnx", ".ort"
_PICKLE_SUFFIXES = ".bin", ".pt", ".pth", ".ckpt", ".pkl"
_RATES = range(1000, 768_001)


class Encoder(Protocol):
    """n samples give 1 + (n − length) // shift frames, and frame i is centred at i × shift + length / 2."""

    rate: int
    length: int
    shift: int

    @property
    def layers(self) -> int: ...

    @property
    def most_frames(self) -> int:
        """That it can take at once."""

    @property
    def digest(self) -> str: ...

    def encode(self, samples: Floats, layers: Sequence[int]) -> list[Floats]:
        """From samples within ±1 to these layers, counted from 1, each as frames × width."""


def open_encoder(path: Path) -> Encoder:
    """From a folder, or from the file of an ONNX model. It is read again only if its files have changed."""
    if not path.exists():
        raise InputError(f"{path}: no such folder; an encoder is read from the disk, and never downloaded")
    files = sorted(file for file in path.iterdir() if file.is_file()) if path.is_dir() else [path]
    return _read(path, tuple((file, file.stat().st_size, file.stat().st_mtime_ns) for file in files))


@lru_cache(maxsize=2)
def _read(path: Path, listing: tuple[tuple[Path, int, int], ...]) -> Encoder:
    files = [file for file, _, _ in listing if not file.name.startswith(".")]
    folder = path if path.is_dir() else path.parent
    config = _settings(folder / "config.json")
    safetensors = [file for file in files if file.suffix == ".safetensors"]
    if safetensors and config.get("model_type") == "whisper":
        # A repository may hold the weights twice, the second time under names such as model.fp32.safetensors.
        plain = [file for file in safetensors if "." not in file.stem]
        return read_hugging_face(plain or safetensors, config.get("encoder_attention_heads", 0))
    if folder / "model.bin" in files:
        return read_faster_whisper(folder / "model.bin")
    if graphs := [file for file in files if file.suffix in _ONNX_SUFFIXES] or sorted(
        path.glob("onnx/*.onnx")
    ):
        return _read_onnx(graphs, folder)
    if safetensors:
        raise InputError(f"{path}: has no config.json of a Whisper; export any other kind of encoder to ONNX")
    if pickles := [file for file in files if file.suffix in _PICKLE_SUFFIXES]:
        raise InputError(f"{pickles[0]}: may be a pickle, which could run code; get the model as safetensors")
    raise InputError(f"{path}: holds no encoder, as it has no model.safetensors, model.bin or .onnx file")


def _read_onnx(graphs: list[Path], folder: Path) -> OnnxEncoder:
    usual = [file for file in graphs if file.stem in ("model", "encoder_model", "encoder")]
    if len(usual or graphs) > 1:
        raise InputError(f"{folder}: has several ONNX models; name one of them, such as {graphs[0]}")
    settings_file = folder / "preprocessor_config.json"
    settings = _settings(settings_file)
    rate = settings.get("sampling_rate", 16000)
    if rate not in _RATES:
        raise InputError(f"{settings_file}: its sampling_rate of {rate!r} is out of range")
    return OnnxEncoder((usual or graphs)[0], int(rate), bool(settings.get("do_normalize")))


def _settings(path: Path) -> dict[str, Any]:
    try:
        settings = json.loads(path.read_bytes()) if path.is_file() else {}
    except ValueError as error:
        raise InputError(f"{path}: is not JSON: {error}") from None
    if not isinstance(settings, dict):
        raise InputError(f"{path}: should hold a JSON object")
    return settings
