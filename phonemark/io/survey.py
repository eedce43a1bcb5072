"""Making a user's data dir ready for a recipe: what can be read, how long it is, and at which rate."""

import logging
from dataclasses import replace

from phonemark.errors import InputError, check_losses
from phonemark.io.audio import MAX_OVERSHOOT, audio_header
from phonemark.io.datadir import DataDir
from phonemark.io.locations import locate

log = logging.getLogger(__name__)
POOLED_SPEAKER = "pooled"
_SHORT_SECONDS = 1.5
MAX_RATE = 16000  # speech has little above 8 kHz that a small corpus could use


def survey_audio(data: DataDir) -> tuple[DataDir, int]:
    """The utterances whose audio opens, with durations; and the highest rate that nine tenths reach."""
    headers: dict[str, tuple[int, float]] = {}
    durations, rates, segments = {}, [], dict(data.segments)
    for key in data.utterances:
        try:
            source = data.source(key)
            rate, length = headers[source] = headers.get(source) or audio_header(source)
            _, start, end = segments.get(key, (key, 0.0, -1.0))
            if start >= length or end > length + MAX_OVERSHOOT:
                raise InputError(f"{source} lasts {length:.2f} s, which is too short")
        except InputError as error:
            log.warning("%s: skipped: %s", key, error)
            continue
        end = length if end < 0 else min(end, length)
        if segments:
            segments[key] = segments[key]._replace(end=end)
        durations[key] = end - start
        rates.append(rate)
    check_losses(
        len(data.utterances) - len(durations), len(data.utterances), f"of {data.path} have no usable audio"
    )
    surveyed = replace(data, durations=durations, segments=segments, feats={}, frames={}).subset(durations)
    return surveyed, min(sorted(rates)[len(rates) // 10], MAX_RATE)


def is_short_and_unlabelled(data: DataDir) -> bool:
    """Whether each utterance is its own speaker, yet too short to show a speaker's mean and variance."""
    seconds = sorted(data.durations.values())
    return len(data.spk2utt) == len(seconds) > 1 and seconds[len(seconds) // 2] < _SHORT_SECONDS


def with_given_features(data: DataDir) -> DataDir:
    """The utterances of a ready-made feats.scp, its paths made absolute, and no audio."""
    feats = {}
    for key, entry in data.feats.items():
        name, colon, offset = entry.rpartition(":")
        feats[key] = locate(name, data.path) + colon + offset if colon and not entry.endswith("|") else entry
    return replace(data, recordings={}, feats=feats).subset(feats)
