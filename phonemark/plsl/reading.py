"""Reading the utterances and the models that the segment tools work on."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np

from phonemark.errors import InputError
from phonemark.features.frontend import check_features
from phonemark.features.normalize import checked
from phonemark.io.modelfile import load_model
from phonemark.io.tables import read_table, read_tokens, read_utt2spk
from phonemark.plsl.model import SegmentModel
from phonemark.plsl.samples import LONGEST_SAMPLE, Sample


def read_model(path: str, feats_rspecifier: str) -> SegmentModel:
    """A model, checked against the options of the features that it is to be used on."""
    model = load_model(path, SegmentModel)
    check_features(model.preparation.front_end, feats_rspecifier)
    return model


def read_labels(text: str) -> dict[str, str]:
    """A transcript is one label, however many tokens it has."""
    return {key: " ".join(words) for key, words in read_tokens(text)}


def labelled_by(text: str, utterances: list[Sample]) -> list[Sample]:
    """Those of the utterances that a table of transcripts has, with their labels."""
    labels = read_labels(text)
    labelled = [replace(each, label=labels[each.key]) for each in utterances if labels.get(each.key)]
    if not labelled:
        raise InputError(f"{text}: none of its utterances is among the features")
    return labelled


def read_utterances(
    feats: str, utt2spk: str, guard: Callable[[str], AbstractContextManager[None]], *,
    text: str | None = None, columns: int = 0, longest: float = LONGEST_SAMPLE,
) -> list[Sample]:  # fmt: skip
    """Computed features with their speakers and labels. `guard(key)` is there to skip a bad one."""
    speakers = read_utt2spk(utt2spk)
    labels = read_labels(text) if text else {}
    utterances = []
    for key, matrix in read_table(feats):
        with guard(key):
            frames = checked(matrix).astype(np.float32)
            columns = columns or frames.shape[1]
            if frames.shape[1] != columns:
                raise InputError(f"has {frames.shape[1]} columns, not {columns}; compute all features alike")
            if len(frames) > longest:
                raise InputError(
                    f"has over {longest} frames, too many for a word; cut it with a segments file"
                )
            if text and not labels.get(key):
                raise InputError(f"has no transcript in {text}")
            utterances.append(Sample(key, speakers.get(key, key), labels.get(key, ""), frames))
    if not utterances:
        raise InputError(f"{feats}: holds no utterance that can be used; see any warnings")
    return sorted(utterances, key=lambda utterance: utterance.key)
