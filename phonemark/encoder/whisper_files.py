"""Whisper's encoder from the files of Hugging Face's layout or of faster-whisper's."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from phonemark.arrays import Floats
from phonemark.encoder.tensors import Tensors, read_ctranslate2, read_safetensors
from phonemark.encoder.whisper import Affine, Block, Whisper
from phonemark.errors import InputError


def read_hugging_face(files: list[Path], heads: int) -> Whisper:
    tensors = read_safetensors(files)
    prefix = "model.encoder." if "model.encoder.conv1.weight" in tensors else "encoder."

    def affine(name: str) -> Affine:
        weight = tensors[f"{prefix}{name}.weight"]
        has_bias = not name.endswith("k_proj")
        bias = tensors[f"{prefix}{name}.bias"] if has_bias else np.zeros(len(weight), np.float32)
        return Affine(_flat(weight), bias)

    def block(number: int) -> Block:
        at = f"layers.{number}."
        weights, biases = zip(*(affine(f"{at}self_attn.{part}_proj") for part in "qkv"), strict=True)
        return Block(
            affine(at + "self_attn_layer_norm"),
            Affine(np.vstack(weights), np.concatenate(biases)),
            affine(at + "self_attn.out_proj"),
            affine(at + "final_layer_norm"),
            affine(at + "fc1"),
            affine(at + "fc2"),
        )

    def whisper() -> Whisper:
        blocks = [block(number) for number in range(_count(tensors, prefix + "layers.", ".fc1.weight"))]
        return Whisper(
            [affine("conv1"), affine("conv2")], tensors[prefix + "embed_positions.weight"], blocks, heads
        )

    return _checked(whisper, files[0].parent)


def read_faster_whisper(file: Path) -> Whisper:
    tensors = read_ctranslate2(file)

    def affine(name: str) -> Affine:
        at = f"encoder/{name}/"
        if name.endswith("layer_norm"):
            return Affine(tensors[at + "gamma"], tensors[at + "beta"])
        weight = _flat(tensors[at + "weight"])
        if at + "weight_scale" in tensors:  # whole numbers, with a scale for each row or one for all
            weight = weight / tensors[at + "weight_scale"].reshape(-1, 1)
        return Affine(weight, tensors[at + "bias"])

    def block(number: int) -> Block:
        parts = "layer_norm", "linear_0", "linear_1"
        return Block(
            *(affine(f"layer_{number}/{half}/{part}") for half in ("self_attention", "ffn") for part in parts)
        )

    def whisper() -> Whisper:
        blocks = [
            block(number) for number in range(_count(tensors, "encoder/layer_", "/ffn/linear_0/weight"))
        ]
        positions = tensors["encoder/position_encodings/encodings"]
        return Whisper(
            [affine("conv1"), affine("conv2")], positions, blocks, int(tensors["encoder/num_heads"])
        )

    return _checked(whisper, file)


def _flat(weight: Floats) -> Floats:
    """A convolution's outputs × inputs × frames become a matrix."""
    return weight.reshape(len(weight), -1) if weight.ndim == 3 else weight


def _count(tensors: Tensors, start: str, end: str) -> int:
    return sum(name.startswith(start) and name.endswith(end) for name in tensors)


def _checked(read: Callable[[], Whisper], source: Path) -> Whisper:
    """One frame through every block shows that the arrays fit together."""
    try:
        whisper = read()
        with np.errstate(all="ignore"):
            (frame,) = whisper.encode(np.zeros(whisper.length, np.float32), [whisper.layers])
    except KeyError as error:
        raise InputError(f"{source}: is not a whole Whisper model, as it has no {error}") from None
    except (IndexError, TypeError, ValueError):
        raise InputError(f"{source}: its arrays do not have the shapes of a Whisper encoder") from None
    if not np.isfinite(frame).all():
        raise InputError(f"{source}: is damaged, as some of its weights are not finite")
    return whisper
