"""Choosing an encoder's layers by how well a linear map reads the phones of unheard speakers from them.

Only the middle frame of each phone is read. Frames near boundaries would favour the lowest layers, which
follow the aligner's own features most closely, and under which a network does worse.
"""

import logging
from collections.abc import Iterable, Mapping
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.encoder.opening import Encoder
from phonemark.errors import InputError
from phonemark.features.encoded import layer_frames
from phonemark.features.frames import frame_sizes
from phonemark.features.frontend import FrontEnd
from phonemark.features.normalize import mean_and_deviation
from phonemark.io.datadir import DataDir

log = logging.getLogger(__name__)
_MOST_CANDIDATES = 12  # layers; of a deeper encoder only some are tried
_LONGEST = 15.0  # seconds of an utterance, so that the sample has many
_FOLDS = 4
_RIDGE = 0.3  # for each frame
_LEAST_GAIN = 0.001  # in accuracy, for which another layer is worth its columns


class Labels(NamedTuple):
    """The phones of an utterance, without its pauses."""

    phones: Ints
    middles: Floats  # of each, in seconds


class Sample(NamedTuple):
    layers: dict[int, Floats]  # each as frames × width, normalised by speaker
    phones: Ints  # of each frame
    folds: Ints  # of each frame; a fold is tested by a map that was fitted to the others


def sample_layers(
    encoder: Encoder, front_end: FrontEnd, data: DataDir, labels: Mapping[str, Labels], seconds: float
) -> Sample:
    """About so many seconds of the labelled utterances, from each speaker in turn."""
    candidates = np.unique(np.linspace(1, encoder.layers, _MOST_CANDIDATES).round().astype(int)).tolist()
    length = frame_sizes(front_end, encoder.rate).length
    random = np.random.default_rng(0)
    turns = zip_longest(*(random.permutation(keys).tolist() for keys in data.spk2utt.values()))
    by_speaker: dict[str, list[tuple[list[Floats], Ints]]] = {}
    for key in (key for turn in turns for key in turn if key in labels):
        samples = data.audio(key, encoder.rate).samples[: round(_LONGEST * encoder.rate)]
        if len(samples) < length:
            continue
        layers = layer_frames(encoder, samples, candidates, length)
        phones, middles = labels[key]
        at = np.rint((middles - front_end.frame_time(0)) / front_end.frame_shift_seconds).astype(int).clip(0)
        if (heard := at < len(layers[0])).any():
            utterance = [frames[at[heard]] for frames in layers], phones[heard]
            by_speaker.setdefault(data.utt2spk[key], []).append(utterance)
        if (seconds := seconds - len(samples) / encoder.rate) <= 0:
            break
    utterances = [utterance for own in by_speaker.values() for utterance in own]
    if len(utterances) < 2:
        raise InputError(f"{data.path}: has fewer than two aligned utterances, too few to choose layers on")
    speakers = [number for number, own in enumerate(by_speaker.values()) for _ in own]
    folds = np.array(speakers if len(by_speaker) > 1 else range(len(utterances))) % _FOLDS
    return Sample(
        {
            layer: np.vstack([_normalized([layers[at] for layers, _ in own]) for own in by_speaker.values()])
            for at, layer in enumerate(candidates)
        },
        np.concatenate([phones for _, phones in utterances]),
        np.repeat(folds, [len(phones) for _, phones in utterances]),
    )


def choose_layers(sample: Sample, most_columns: int) -> list[int]:
    """The best layer, and then whichever adds the most to those chosen, while one does and fits."""
    chosen: list[int] = []
    best = -1.0
    while True:
        room = most_columns - sum(sample.layers[layer].shape[1] for layer in chosen)
        accuracies = {
            layer: probe_accuracy(sample, [*chosen, layer])
            for layer, frames in sample.layers.items()
            if layer not in chosen and (not chosen or frames.shape[1] <= room)
        }
        for layer, accuracy in accuracies.items():
            log.info("layers %s: %.1f%% of phones right", sorted([*chosen, layer]), 100 * accuracy)
        if max(accuracies.values(), default=-1) < best + _LEAST_GAIN:
            log.info("chose the layers %s, with %.1f%% of held-out phones right", sorted(chosen), 100 * best)
            return sorted(chosen)
        chosen.append(max(accuracies, key=accuracies.__getitem__))
        best = accuracies[chosen[-1]]


def probe_accuracy(sample: Sample, layers: Iterable[int]) -> float:
    """The share of frames whose phone gets the top score from W = (XᵀX + λ n I)⁻¹ XᵀY of the other folds.

    X is the frames, with a column of ones, and Y marks each frame's phone.
    """
    ones = np.ones((len(sample.phones), 1), np.float32)
    inputs = np.hstack([*(sample.layers[layer] for layer in layers), ones])
    targets = np.eye(sample.phones.max() + 1, dtype=np.float32)[sample.phones]
    folds = [sample.folds == fold for fold in np.unique(sample.folds)]
    parts = [inputs[fold] for fold in folds]
    grams = [part.T @ part for part in parts]
    products = [part.T @ targets[fold] for part, fold in zip(parts, folds, strict=True)]
    right = 0
    for fold, part, gram, product in zip(folds, parts, grams, products, strict=True):
        ridge = _RIDGE * (len(inputs) - len(part)) * np.eye(len(gram), dtype=np.float32)
        weights = np.linalg.solve(sum(grams) - gram + ridge, sum(products) - product)
        right += int(np.sum((part @ weights).argmax(axis=1) == sample.phones[fold]))
    return right / len(inputs)


def _normalized(matrices: list[Floats]) -> Floats:
    mean, deviation = mean_and_deviation(matrices)
    return ((np.vstack(matrices) - mean) / deviation).astype(np.float32)
