"""Choosing the speech that is held out of training, so that weights can be chosen on it."""

import hashlib

from phonemark.io.datadir import DataDir

_SHARE = 0.1
_LARGEST_SHARE = 0.2
_MOST_SECONDS = 1800.0
_LEAST_SPEAKERS = 3
_MANY_NEW_WORDS = 0.05  # as a share of the words held out


def development_keys(data: DataDir, wanted_words: int = 0) -> list[str]:
    """A tenth of the speech, up to half an hour: whole speakers if several fit, else utterances.

    Where many of its words are new to the rest, error rates are high and so is their noise. It then
    grows toward `wanted_words`, up to a fifth.
    """
    seconds = {key: seconds_of(data, key) for key in data.utterances if data.text.get(key)}
    keys = _share_of(data, seconds, _SHARE)
    words = [word for key in keys for word in data.text[key]]
    if 0 < len(words) < wanted_words:
        trained = {word for key in seconds.keys() - set(keys) for word in data.text[key]}
        if sum(word not in trained for word in words) > _MANY_NEW_WORDS * len(words):
            return _share_of(data, seconds, min(_SHARE * wanted_words / len(words), _LARGEST_SHARE))
    return keys


def seconds_of(data: DataDir, key: str) -> float:
    """An utterance's length, or a guess where the data dir does not say."""
    return data.durations.get(key) or data.frames.get(key, 100) / 100


def _share_of(data: DataDir, seconds: dict[str, float], share: float) -> list[str]:
    wanted = min(share * sum(seconds.values()), _MOST_SECONDS)
    for groups in data.spk2utt, {key: [key] for key in seconds}:
        chosen: list[list[str]] = []
        taken = 0.0
        for name in sorted(groups, key=lambda name: hashlib.sha256(name.encode()).digest()):
            length = sum(seconds.get(key, 0.0) for key in groups[name])
            if length and taken + length / 2 <= wanted:
                chosen.append(groups[name])
                taken += length
        if len(chosen) >= _LEAST_SPEAKERS and taken >= wanted / 2:
            break
    keys = [key for group in chosen for key in group if key in seconds]
    return keys or sorted(seconds, key=seconds.__getitem__)[:1]
