"""Making a user's data dir ready for a recipe: what can be read, how long it is, and at which rate."""

import logging
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from phonemark.errors import InputError, check_losses
from phonemark.io.atomic import atomic_write
from phonemark.io.audio import MAX_OVERSHOOT, audio_header
from phonemark.io.channels import Span, own_channels
from phonemark.io.datadir import FILES, DataDir, write_data_dir
from phonemark.io.generated import regenerating
from phonemark.io.keyed import write_keyed
from phonemark.io.locations import locate

log = logging.getLogger(__name__)
POOLED_SPEAKER = "pooled"
_EDITED_BY_HAND = "wav.scp", "text", "segments", "utt2spk"
_SHORT_SECONDS = 1.5
MAX_RATE = 16000  # speech has little above 8 kHz that a small corpus could use


def check_transcripts(data: DataDir, required: bool) -> None:
    """Warns of each transcript without audio, and of each utterance without a transcript."""
    text_file = data.path / "text"
    if required and not any(map(data.text.get, data.utterances)):
        raise InputError(f"{text_file}: is missing or has none of the utterances; training needs transcripts")
    for key in sorted(data.text.keys() - data.utt2spk.keys()):
        log.warning("%s: %s has no audio", text_file, key)
    untold = [key for key in data.utterances if data.text and key not in data.text]
    for key in untold:
        log.warning("%s: has no transcript for %s", text_file, key)
    if required:
        check_losses(len(untold), len(data.utterances), f"of {data.path} have no transcript")


def copy_for_recipe(data: DataDir, target: Path, like: Path | None, pool_short: bool) -> DataDir:
    """Write the copy, with rate.conf or else given.scp. `like` is an earlier copy to match."""
    if target.exists() and target.samefile(data.path):
        raise InputError(
            f"{target}: is the source itself, which is never written to; choose another work dir"
        )
    for name in "given.scp", "rate.conf":
        (target / name).unlink(missing_ok=True)
    if data.feats and ((like and (like / "given.scp").exists()) or not data.has_audio()):
        data = with_given_features(data)
        write_keyed(target / "given.scp", data.feats)
    else:
        data, rate = survey_audio(data)
        data = with_own_channels(data)
        if like and not (like / "rate.conf").is_file():
            raise InputError(f"{data.path}: needs a feats.scp, as {like} has ready-made features")
        with atomic_write(target / "rate.conf") as stream:
            stream.write((like / "rate.conf").read_text() if like else f"--sample-frequency={rate}\n")
    if pool_short and is_short_and_unlabelled(data):
        log.info("the utterances are short and have no speaker labels, so they count as one speaker")
        data = replace(data, utt2spk=dict.fromkeys(data.utterances, POOLED_SPEAKER))
    return write_copy(data, target)


def write_copy(data: DataDir, target: Path) -> DataDir:
    """Files of an earlier copy that the user has changed are moved aside."""
    for name in set(FILES) - set(_EDITED_BY_HAND):
        (target / name).unlink(missing_ok=True)
    with regenerating(target, _EDITED_BY_HAND) as output:
        write_data_dir(output.staging, replace(data, path=output.staging))
    for line in output.kept:
        log.warning("%s; make such changes in %s", line, data.path)
    return replace(data, path=target)


def with_own_channels(data: DataDir) -> DataDir:
    """In a dialogue whose segments name no channel, each speaker who has a channel gets it."""
    settled = {data.segments[key].recording for key in data.channels}
    turns: dict[str, dict[str, list[Span]]] = defaultdict(lambda: defaultdict(list))
    for key, (recording, start, end) in data.segments.items():
        if recording not in settled and data.utt2spk[key] != key:
            turns[recording][data.utt2spk[key]].append((start, end))
    channels = {}
    for recording, by_speaker in turns.items():
        with suppress(InputError):  # whatever reads the sound next will report it
            channels[recording] = own_channels(data.recordings[recording], by_speaker)
    found = {
        key: channel
        for key, segment in data.segments.items()
        if (channel := channels.get(segment.recording, {}).get(data.utt2spk[key])) is not None
    }
    return replace(data, channels=data.channels | found)


def survey_audio(data: DataDir) -> tuple[DataDir, int]:
    """The utterances whose audio opens, with durations; and the highest rate that nine tenths reach."""
    headers: dict[str, tuple[int, float]] = {}
    durations = {}
    rates = []
    segments = dict(data.segments)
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
