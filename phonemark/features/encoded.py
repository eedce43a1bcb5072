"""Features from a borrowed encoder, at the same times as any other type's frames."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from phonemark.arrays import Floats
from phonemark.encoder.opening import Encoder, open_encoder
from phonemark.encoder.whisper import standardized
from phonemark.errors import InputError
from phonemark.features.frames import frame_sizes, windowed
from phonemark.features.options import FeatureOptions
from phonemark.io.sound import FULL_SCALE

ENCODER_VARIABLE = "PHONEMARK_ENCODER"
_MARGIN = 1 / 15  # of a window; where long audio is cut, so much at each side is heard and then dropped
Options = TypeVar("Options", bound=FeatureOptions)


def fitted_to_encoder(options: Options) -> Options:
    """The options with all that their encoder settles: its rates, its layers, its digest and its place."""
    folder, encoder = find_encoder(options)
    return replace(
        options,
        sample_frequency=encoder.rate,
        frame_shift=1000 * encoder.shift / encoder.rate,
        encoder=str(folder),
        encoder_layers=",".join(map(str, _layers(options, encoder))),
        encoder_digest=encoder.digest,
    )


def find_encoder(options: FeatureOptions) -> tuple[Path, Encoder]:
    """The encoder that the options name. One with a digest may have moved to $PHONEMARK_ENCODER."""
    wanted = options.encoder_digest
    moved_to = os.environ.get(ENCODER_VARIABLE, "") if wanted else ""
    faults = []
    for name in filter(None, [options.encoder, moved_to]):
        folder = Path(name).expanduser().absolute()
        try:
            encoder = open_encoder(folder)
        except InputError as error:
            faults.append(str(error))
            continue
        if wanted in ("", encoder.digest):
            return folder, encoder
        faults.append(f"{folder}: holds another encoder, whose digest is {encoder.digest}")
    if wanted:
        faults.append(
            f"the encoder {wanted} is needed, so name its folder with --encoder or {ENCODER_VARIABLE}"
        )
    raise InputError("; ".join(faults))


def encoder_features(samples: Floats, options: FeatureOptions, rate: int) -> Floats:
    """frames × columns: the log energy if it is asked for, and then each of the layers."""
    encoder = find_encoder(options)[1]
    length, shift = frame_sizes(options, rate)
    if (rate, shift) != (encoder.rate, encoder.shift):
        raise InputError(f"{options.encoder}: gives a frame for {encoder.shift} samples at {encoder.rate} Hz")
    columns = layer_frames(encoder, samples, _layers(options, encoder), length)
    if options.use_energy:
        frames = sliding_window_view(samples.astype(np.float32, copy=False), length)[::shift]
        columns.insert(0, windowed(frames, replace(options, fft_size=0), seed=0)[1])
    return np.column_stack(columns)


def layer_frames(encoder: Encoder, samples: Floats, layers: Sequence[int], length: int) -> list[Floats]:
    """Each layer as frames × width, where frame i is centred on the `length` samples from i × shift on.

    Every frame is standardised, because a transformer's outputs grow from layer to layer, and unevenly.
    """
    count = 1 + (len(samples) - length) // encoder.shift
    lead = (encoder.length - length) // 2  # the encoder's own frames start so much earlier
    samples = np.pad(samples.astype(np.float32) / FULL_SCALE, (max(lead, 0), abs(lead) + 1))[max(-lead, 0) :]
    margin = int(_MARGIN * encoder.most_frames)
    windows = 1 if count <= encoder.most_frames else -(-count // (encoder.most_frames - 2 * margin))
    pieces = []
    for first, end in pairwise(count * number // windows for number in range(windows + 1)):
        heard_first = max(first - margin, 0)
        heard_last = min(end + margin, count) - 1
        heard = samples[heard_first * encoder.shift : max(heard_last * encoder.shift + encoder.length, 1)]
        kept = slice(first - heard_first, end - heard_first)
        pieces.append([standardized(frames[kept]) for frames in encoder.encode(heard, layers)])
    return [np.concatenate(parts) for parts in zip(*pieces, strict=True)]


def _layers(options: FeatureOptions, encoder: Encoder) -> list[int]:
    text = options.encoder_layers or str(round(2 / 3 * encoder.layers))
    is_list = re.fullmatch(r"[0-9]{1,4}(, ?[0-9]{1,4})*", text)
    layers = sorted(set(map(int, text.split(",")))) if is_list else [0]
    if layers[0] < 1 or layers[-1] > encoder.layers:
        raise InputError(
            f"--encoder-layers takes numbers from 1 to {encoder.layers} with commas, not '{text}'"
        )
    return layers
