"""Data dirs with the transcripts that a person has mended or checked."""

import logging
from collections.abc import Mapping
from dataclasses import replace

from phonemark.io.datadir import DataDir
from phonemark.io.datasets import combine
from phonemark.review.edits import Edit

log = logging.getLogger(__name__)
_PREFIX = "checked-"  # keeps the ids of two data dirs apart


def with_edited_text(data: DataDir, edits: Mapping[str, Edit]) -> DataDir:
    text = dict(data.text)
    for key, edit in edits.items():
        given = " ".join(data.text.get(key, []))
        text[key] = edit.transcript(given).split()
        if given not in (edit.original, " ".join(text[key])):
            log.warning("%s: its transcript has changed since it was edited, but the edit's is used", key)
    return replace(data, text=text)


def with_checked_output(train: DataDir, decoded: DataDir, edits: Mapping[str, Edit]) -> DataDir:
    """The training data and the recognised utterances that were checked. Scored data stays unheard."""
    text = {key: edit.annotation.text.split() for key, edit in edits.items() if edit.annotation.checked}
    text = {key: words for key, words in text.items() if words}
    if text and decoded.text:
        log.warning(
            "%s: has transcripts and is scored, so its checked utterances are not trained on", decoded.path
        )
    if not text or decoded.text:
        return train
    log.info("%d checked utterances join the training data", len(text))
    return combine([train, _renamed(replace(decoded, text=text).subset(text))])


def _renamed(data: DataDir) -> DataDir:
    return DataDir(
        data.path,
        recordings={_PREFIX + key: source for key, source in data.recordings.items()},
        utt2spk={_PREFIX + key: _PREFIX + speaker for key, speaker in data.utt2spk.items()},
        text={_PREFIX + key: words for key, words in data.text.items()},
        segments={
            _PREFIX + key: each._replace(recording=_PREFIX + each.recording)
            for key, each in data.segments.items()
        },
        channels={_PREFIX + key: channel for key, channel in data.channels.items()},
    )
