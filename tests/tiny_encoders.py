"""Tiny encoders with random weights, written in each layout that is read."""

import json
import struct

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper
from safetensors.numpy import save_file

HEADS = 2


def whisper_arrays(seed=0, width=16, blocks=3, frames=150):
    """By their names in Hugging Face's files. Like the published weights, they fit 16 bits."""
    shapes = {"conv1": (width, 80, 3), "conv2": (width, width, 3), "layer_norm": (width,)}
    for at in (f"layers.{number}." for number in range(blocks)):
        shapes |= {f"{at}self_attn.{part}_proj": (width, width) for part in ("q", "k", "v", "out")}
        shapes |= {at + "fc1": (4 * width, width), at + "fc2": (width, 4 * width)}
        shapes |= {at + "self_attn_layer_norm": (width,), at + "final_layer_norm": (width,)}
    random = np.random.default_rng(seed)
    angles = np.arange(frames)[:, None] * np.geomspace(1, 1e-4, width // 2)
    arrays = {"embed_positions.weight": 0.1 * np.hstack([np.sin(angles), np.cos(angles)])}
    for name, shape in shapes.items():
        weight = random.normal(size=shape)
        arrays[name + ".weight"] = weight / np.sqrt(weight[0].size) if len(shape) > 1 else 1 + weight / 5
        if not name.endswith("k_proj"):
            arrays[name + ".bias"] = random.normal(0, 0.1, shape[0])
    return {name: array.astype(np.float16).astype(np.float32) for name, array in arrays.items()}


def write_hugging_face(folder, arrays, dtype=np.float32, prefix="model.encoder.", shards=1):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "config.json").write_text(
        json.dumps({"model_type": "whisper", "encoder_attention_heads": HEADS})
    )
    for shard in range(shards):
        own = {prefix + name: arrays[name].astype(dtype) for name in list(arrays)[shard::shards]}
        name = f"model-{shard + 1:05}-of-{shards:05}" if shards > 1 else "model"
        save_file(own, folder / f"{name}.safetensors", {"format": "pt"})
    return folder


def write_faster_whisper(folder, arrays, quantized=False):
    variables = {
        "num_heads": np.int16(HEADS),
        "position_encodings/encodings": arrays["embed_positions.weight"],
    }

    def add(name, *sources):
        weight = np.concatenate([arrays[f"{source}.weight"] for source in sources])
        bias = np.concatenate(
            [arrays.get(f"{source}.bias", np.zeros(len(weight) // 3)) for source in sources]
        )
        names = ("gamma", "beta") if weight.ndim == 1 else ("weight", "bias")
        if quantized and weight.ndim == 2:
            variables[f"{name}/weight_scale"] = scale = 127 / np.abs(weight).max(axis=1)
            weight = np.round(weight * scale[:, None]).astype(np.int8)
        variables[f"{name}/{names[0]}"] = weight
        variables[f"{name}/{names[1]}"] = bias.astype(np.float16)

    add("conv1", "conv1")
    add("conv2", "conv2")
    for number in range(sum(name.endswith("fc1.weight") for name in arrays)):
        ours, theirs = f"layer_{number}/", f"layers.{number}."
        add(ours + "self_attention/layer_norm", theirs + "self_attn_layer_norm")
        add(ours + "self_attention/linear_0", *(f"{theirs}self_attn.{part}_proj" for part in "qkv"))
        add(ours + "self_attention/linear_1", theirs + "self_attn.out_proj")
        add(ours + "ffn/layer_norm", theirs + "final_layer_norm")
        add(ours + "ffn/linear_0", theirs + "fc1")
        add(ours + "ffn/linear_1", theirs + "fc2")

    def string(text):
        return struct.pack("<H", len(text) + 1) + text.encode() + b"\0"

    content = struct.pack("<I", 6) + string("WhisperSpec") + struct.pack("<II", 3, len(variables))
    for name, array in variables.items():
        kind = ["float32", "int8", "int16", "int32", "float16"].index(array.dtype.name)
        content += string("encoder/" + name)
        content += struct.pack(f"<B{array.ndim}IBI", array.ndim, *array.shape, kind, array.nbytes)
        content += array.tobytes()
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "model.bin").write_bytes(content + struct.pack("<I", 0))
    return folder


def write_onnx(
    folder, length=400, shift=320, padding=0, samples="n", time_last=False, mask=False, **settings
):
    """A bank of windowed sinusoids, each with its log power as a column.

    The outputs are a pooled vector, which is no layer; frames that know nothing; and those columns.
    """
    hertz = np.linspace(200, 3600, 16)[:, None]
    waves = np.exp(2j * np.pi * hertz * np.arange(length) / settings.get("sampling_rate", 16000))
    waves *= np.hanning(length) * np.exp(-np.square(np.linspace(-1, 1, length) * length / 100))
    constants = {
        "cosines": waves.real[:, None].astype(np.float32),
        "sines": waves.imag[:, None].astype(np.float32),
        "axis": np.array([1]),
        "floor": np.float32(1e-4),
        "scramble": np.float32(1e4),
    }
    node, sliding = helper.make_node, {"strides": [shift], "pads": [padding, padding]}
    nodes = [
        node("Cast", ["attention_mask" if mask else "samples"], ["floats"], to=TensorProto.FLOAT),
        node("Mul", ["samples", "floats"], ["heard"]) if mask else node("Identity", ["floats"], ["heard"]),
        node("Unsqueeze", ["heard", "axis"], ["sound"]),
        node("Conv", ["sound", "cosines"], ["real"], **sliding),
        node("Conv", ["sound", "sines"], ["imaginary"], **sliding),
        *(node("Mul", [part, part], [part + "2"]) for part in ("real", "imaginary")),
        node("Sum", ["real2", "imaginary2", "floor"], ["power"]),
        node("Log", ["power"], ["logs"]),
        node("Transpose", ["logs"], ["bands"], perm=[0, 1, 2] if time_last else [0, 2, 1]),
        node("Mul", ["bands", "scramble"], ["angles"]),
        node("Sin", ["angles"], ["noise"]),
        node("ReduceMean", ["logs"], ["pooled"], axes=[2], keepdims=0),
    ]
    inputs = [helper.make_tensor_value_info("samples", TensorProto.FLOAT, ["batch", samples])]
    inputs += [helper.make_tensor_value_info("attention_mask", TensorProto.INT64, ["batch", samples])] * mask
    outputs = [
        helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in ("pooled", "noise", "bands")
    ]
    weights = [numpy_helper.from_array(np.asarray(array), name) for name, array in constants.items()]
    graph = helper.make_graph(nodes, "bank", inputs, outputs, weights)
    folder.mkdir(parents=True, exist_ok=True)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    onnx.save(model, folder / "model.onnx", save_as_external_data=mask, location="model.onnx_data")
    if settings:
        (folder / "preprocessor_config.json").write_text(json.dumps(settings))
    return folder
