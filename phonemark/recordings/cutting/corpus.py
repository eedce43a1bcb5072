"""A data dir whose long utterances are cut into short ones, and the list of what is left out."""

import logging
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Ints
from phonemark.errors import InputError, check_losses
from phonemark.features.endpoints import pauses
from phonemark.io.datadir import DataDir, Segment
from phonemark.io.keyed import write_keyed
from phonemark.io.sheets import write_tsv
from phonemark.io.survey import write_copy
from phonemark.lang.lexicon import Lexicon
from phonemark.recordings.cutting.anchors import anchored_passages, find_anchors
from phonemark.recordings.cutting.bootstrap import train_matcher
from phonemark.recordings.cutting.cuts import choose_cuts
from phonemark.recordings.cutting.matching import OTHER, PAUSE, Matcher
from phonemark.recordings.cutting.passages import BLOCK, FRAME_RATE, Passage, Utterance, read_cepstra, span_of
from phonemark.training.corpus import in_threads

log = logging.getLogger(__name__)
LEFT_OUT_FILE = "left_out.tsv"
LEFT_OUT_TEXT_FILE = "left_out_text"
_SHORT_SAMPLE = 900.0  # seconds of the short utterances, which help to train the model
_SHORTEST_HELPER = 2.0  # seconds; a single word cannot be normalised by itself
_LEAST_SOUND = 30  # frames; with fewer that are not a pause, a stretch counts as silent


class LeftOut(NamedTuple):
    recording: str
    start: float
    end: float
    reason: str
    text: str


@dataclass
class CutCorpus:
    """Starts with the short utterances, and takes in each long one as it is cut."""

    data: DataDir
    left_out: list[LeftOut]

    def add(self, source: DataDir, key: str, utterance: Utterance, labels: Ints) -> None:
        recording, offset, end = span_of(source, key)

        def segment(passage: Passage) -> Segment:
            times = (round(offset + frame / FRAME_RATE, 3) for frame in (passage.start, passage.end))
            return Segment(recording, *(min(time, end) for time in times))

        kept = list(choose_cuts(labels))
        for passage in kept:
            name = f"{key}-{passage.start:07}"
            while name in source.utt2spk:
                name += "_"
            self.data.segments[name] = segment(passage)
            self.data.durations[name] = (passage.end - passage.start) / FRAME_RATE
            self.data.text[name] = utterance.words[passage.first_word : passage.end_word]
            self.data.utt2spk[name] = source.utt2spk[key]
            if key in source.channels:
                self.data.channels[name] = source.channels[key]
        for gap, reason in _gaps(utterance, labels, kept):
            text = " ".join(utterance.words[gap.first_word : gap.end_word])
            self.left_out.append(LeftOut(*segment(gap), reason, text))
        if not kept:
            log.warning("%s: none of its speech matches its transcript", key)

    def write(self, folder: Path) -> None:
        """The text that is left out is written as a table too, since a language model can still use it."""
        write_copy(self.data, folder)
        write_tsv(folder / LEFT_OUT_FILE, LeftOut._fields, self.left_out)
        texts = {f"left-out-{row:07}": each.text for row, each in enumerate(self.left_out, 1) if each.text}
        write_keyed(folder / LEFT_OUT_TEXT_FILE, texts)


def cut_corpus(data: DataDir, lexicon: Lexicon, longest: float, rate: int, threads: int = 1) -> CutCorpus:
    """`data` has been imported. Its utterances of up to `longest` seconds stay as they are."""
    if not data.recordings or data.durations.keys() != data.utt2spk.keys():
        raise InputError(f"{data.path}: needs wav.scp and utt2dur, which import-data-dir writes")
    spans = {key: span_of(data, key) for key in data.utterances}
    by_time = sorted(spans, key=spans.__getitem__)  # so that each recording is decoded once
    long_keys = [key for key in by_time if data.durations[key] > longest]
    short_keys = [key for key in by_time if data.durations[key] <= longest]
    short = replace(data, segments=spans).subset(short_keys)
    cut = CutCorpus(replace(short, recordings=data.recordings, feats={}, frames={}), [])
    if not long_keys:
        return cut

    sentences = [key for key in short_keys if data.durations[key] >= _SHORTEST_HELPER]
    every = 1 + int(sum(data.durations[key] for key in sentences) / _SHORT_SAMPLE)
    with tempfile.TemporaryDirectory() as scratch:
        long = _read(data, long_keys, lexicon, rate, Path(scratch, "long"))
        check_losses(len(long_keys) - len(long), len(spans), f"of {data.path} cannot be cut")
        helpers = _read(data, sentences[::every], lexicon, rate, Path(scratch, "short"))
        if long:
            matcher = train_matcher(list(long.values()), list(helpers.values()), lexicon, threads)
        for key in long_keys:
            if key in long:
                cut.add(data, key, long[key], _frame_labels(long[key], matcher, threads))
            else:
                cut.left_out.append(LeftOut(*spans[key], "unusable", " ".join(data.text.get(key, []))))
    return cut


def _read(
    data: DataDir, keys: Sequence[str], lexicon: Lexicon, rate: int, folder: Path
) -> dict[str, Utterance]:
    folder.mkdir()
    utterances = {}
    for number, key in enumerate(keys):
        try:
            words = data.text.get(key, [])
            if not any(map(lexicon.is_speech, lexicon.split(words))):
                raise InputError("its transcript has no word with a pronunciation")
            cepstra = read_cepstra(data, key, rate)
            utterances[key] = Utterance.of(words, lexicon, cepstra, folder / f"{number}.npy")
        except InputError as error:
            log.warning("%s: skipped: %s", key, error)
    return utterances


def _frame_labels(utterance: Utterance, matcher: Matcher, threads: int) -> Ints:
    """For each frame its word's position, or PAUSE, or OTHER."""
    anchors = find_anchors(utterance, matcher, range(0, utterance.frames, BLOCK))
    passages = list(anchored_passages(utterance, anchors))
    own = matcher.measured_on(utterance, passages)
    labels = np.full(utterance.frames, OTHER, np.int32)
    matches = in_threads(lambda passage: own.match(utterance, passage), passages, threads)
    for passage, match in zip(passages, matches, strict=True):
        if match:
            labels[passage.start : passage.end] = match.labels
    return labels


def _gaps(utterance: Utterance, labels: Ints, kept: list[Passage]) -> Iterator[tuple[Passage, str]]:
    """What lies between the kept passages, unless it is a mere pause, and why it is left out."""
    is_sound = (labels != PAUSE) & ~pauses(utterance.loudness())
    beginning = Passage(0, 0, 0, 0)
    ending = Passage(utterance.frames, utterance.frames, len(utterance.words), len(utterance.words))
    for before, after in pairwise([beginning, *kept, ending]):
        gap = Passage(before.end, after.start, before.end_word, after.first_word)
        sound = is_sound[gap.start : gap.end].sum()
        phones = utterance.word_starts[gap.end_word] - utterance.word_starts[gap.first_word]
        if phones > (gap.end - gap.start) / 4:  # nobody speaks that fast
            yield gap, "more text than speech"
        elif sound >= _LEAST_SOUND * (phones + 1):
            yield gap, "more sound than text"
        elif phones:
            yield gap, "does not match"
