"""Long recordings with faulty transcripts, joined from short utterances, so that the truth is known."""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from phonemark.io.datadir import DataDir, read_data_dir, write_data_dir
from phonemark.io.sheets import read_sheet


class Truth(NamedTuple):
    spans: list  # for each word of the transcript, the times of its utterance; None if the word is wrong
    untranscribed: list  # the times of the utterances that the transcript lacks


def join(data, group, folder, changed=0.0, slips=0.0, passages=0.0, passage_length=1):
    """Write a data dir with a recording for each match of the pattern `group` in the utterances' ids.

    The shares are of words that are changed, of words that are added or dropped, and of utterances that are
    left out of the audio or of the transcript, `passage_length` in a row. Returns each recording's `Truth`.
    """
    folder = Path(folder).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(0)
    running_text = np.array([word for key in data.utterances for word in data.text[key]])
    rate = data.audio(data.utterances[0]).rate
    groups = defaultdict(list)
    for key in data.utterances:
        groups[re.match(group, key)[0] or "all"].append(key)

    joined = DataDir(folder, {}, {})
    truths = {}
    for name, keys in groups.items():
        joined.recordings[name] = str(folder / f"{name}.wav")
        speakers = {data.utt2spk[key] for key in keys}
        joined.utt2spk[name] = speakers.pop() if len(speakers) == 1 else name
        words = joined.text[name] = []
        truth = truths[name] = Truth([], [])
        with soundfile.SoundFile(joined.recordings[name], "w", rate, 1) as file:
            for number, key in enumerate(keys):
                if number % passage_length == 0:
                    fate = random.choice(["unspoken", "untranscribed"]) if random.random() < passages else ""
                span = None
                if fate != "unspoken":
                    start = file.frames / rate
                    file.write(data.audio(key, rate).samples / 32768)
                    span = start, file.frames / rate
                if fate == "untranscribed":
                    truth.untranscribed.append(span)
                    continue
                for word in data.text[key]:
                    for written in _as_written(word, running_text, changed, slips, random):
                        words.append(written)
                        truth.spans.append(span if written == word else None)
    write_data_dir(folder, joined)
    return truths


def _as_written(word, running_text, changed, slips, random):
    chance = random.random()
    if chance >= changed + slips:
        return [word]
    other = str(random.choice(running_text[running_text != word]))
    if chance < changed:
        return [other]
    return [word, other] if random.random() < 0.5 else []


def judge(truths, cut_dir):
    """Shares that say how good the cut is. The transcripts must have had no punctuation between spaces."""
    cut = read_data_dir(cut_dir)
    stretches = defaultdict(list)  # start, end, the number of words, and whether they are kept
    for key, (recording, start, end) in cut.segments.items():
        stretches[recording].append((start, end, len(cut.text[key]), True))
    for recording, start, end, _, text in read_sheet(Path(cut_dir) / "left_out.tsv")[1]:
        stretches[recording].append((float(start), float(end), len(text.split()), False))

    right, wrong, placed = [], [], []
    untranscribed = heard = 0.0
    for name, truth in truths.items():
        of_words = [stretch for stretch in sorted(stretches[name]) for _ in range(stretch[2])]
        for span, (start, end, _, is_kept) in zip(truth.spans, of_words, strict=True):
            (right if span else wrong).append(is_kept)
            if span and is_kept:
                placed.append(min(end, span[1]) > max(start, span[0]))
        for first, last in truth.untranscribed:
            untranscribed += last - first
            heard += sum(
                max(min(end, last) - max(start, first), 0) * kept for start, end, _, kept in stretches[name]
            )
    return {
        "right words kept": sum(right) / len(right),
        "wrong words kept": sum(wrong) / max(len(wrong), 1),
        "kept words that are misplaced": placed.count(False) / max(len(placed), 1),
        "untranscribed speech kept": heard / max(untranscribed, 1),
    }
