"""From recordings of any length to timed words: cut them, and recognise each speaker's part together."""

import logging
import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from phonemark.arrays import Floats
from phonemark.decoding.caching import apply_cache
from phonemark.decoding.choosing import timed_words
from phonemark.decoding.combining import Pair, Partners
from phonemark.decoding.passes import adapted, decode_utterances
from phonemark.decoding.recognition import recognised_intervals
from phonemark.errors import InputError
from phonemark.io.audio import Audio
from phonemark.io.ctm import Interval
from phonemark.models.bundle import Bundle
from phonemark.plsl.model import SegmentModel
from phonemark.plsl.options import DecodeOptions
from phonemark.plsl.recognition import Recognizer
from phonemark.plsl.samples import LONGEST_SAMPLE, Sample
from phonemark.recordings.recording import Recording
from phonemark.recordings.segmenting import Stretch, find_utterances, speaker_name
from phonemark.recordings.transcript import TimedText, Word
from phonemark.search.alignment import Hypothesis
from phonemark.search.decoding_graph import DecodingGraph
from phonemark.search.model import AcousticModel
from phonemark.training.blocks import Block, speaker_parts
from phonemark.training.corpus import in_threads
from phonemark.training.progress import with_progress

log = logging.getLogger(__name__)
_MOST_JOBS = 4  # by default, as each takes memory
_WIDE_BEAM = 300.0
_WIDE_MAX_ACTIVE = 3000
_WORTH_A_REPORT = 60.0  # seconds
_WordReader = Callable[..., list[Interval]]  # from an utterance's best path by each recogniser


class _Utterance(NamedTuple):
    recording: int
    stretch: Stretch
    feats: list[Floats]  # for each recogniser, frames × columns before normalising


def transcribe(
    bundle: Bundle, recordings: Sequence[Recording], speakers: int | None = None, jobs: int | None = None
) -> list[TimedText]:
    """Several recordings must be of one voice. The result does not depend on the number of `jobs`."""
    assert len(recordings) <= 1 or speakers == 1
    if jobs is not None and jobs < 1:
        raise InputError(f"the number of jobs must be at least 1, not {jobs}")
    jobs = jobs or min(os.cpu_count() or 1, _MOST_JOBS)
    if isinstance(bundle.model, SegmentModel):
        return _isolated_words(bundle, bundle.model, recordings)
    read_words = _word_reader(bundle)  # fail before the audio is read
    recognisers = [bundle, bundle.partner] if bundle.partner else [bundle]

    def features(excerpt: Audio) -> list[Floats]:
        return [each.front_end.compute(excerpt) for each in recognisers]

    utterances: list[_Utterance] = []
    results = []
    for number, recording in enumerate(recordings):
        stretches, duration = find_utterances(recording, speakers)
        _report(recording, stretches, duration)
        excerpts = recording.excerpts([each[:2] for each in stretches], bundle.front_end.rate)
        feats = in_threads(features, excerpts, jobs)
        utterances += [_Utterance(number, *pair) for pair in zip(stretches, feats, strict=True)]
        results.append(TimedText(duration, [], _path_of(recording)))

    recognised = _recognised(recognisers, read_words, utterances, jobs)
    for utterance, intervals in zip(utterances, recognised, strict=True):
        if intervals:
            results[utterance.recording].utterances.append(_placed(intervals, utterance.stretch))
    return list(map(_with_speakers_in_order, results))


def _word_reader(bundle: Bundle) -> _WordReader:
    _, graph = bundle.recogniser()
    if not (bundle.partner and (options := graph.combination)):
        return lambda path: recognised_intervals(path, graph) if path else []
    partners = Partners.of(graph, bundle.partner.recogniser()[1], "the graph of the model's aligner")

    def combined_words(*paths: Hypothesis | None) -> list[Interval]:
        pair = Pair(*(path.lattice if path else None for path in paths))
        return timed_words(partners.combined(pair, options), graph, minimum_risk=True) if any(pair) else []

    return combined_words


def _recognised(
    recognisers: list[Bundle], read_words: _WordReader, utterances: list[_Utterance], jobs: int
) -> list[list[Interval]]:
    """A few minutes of one speaker are normalised and adapted together."""
    by_key = {f"{number:08}": utterance for number, utterance in enumerate(utterances)}
    lengths: dict[str, dict[str, int]] = defaultdict(dict)
    for key, utterance in by_key.items():
        lengths[utterance.stretch.speaker][key] = len(utterance.feats[0])

    def frames_in(keys: list[str]) -> int:
        return sum(len(by_key[key].feats[0]) for key in keys)

    # The longest go first, so that the jobs end together.
    parts = sorted((keys for own in lengths.values() for keys in speaker_parts(own)), key=frames_in)[::-1]

    def recognise(keys: list[str]) -> dict[str, list[Interval]]:
        threads = max(1, round(jobs * frames_in(keys) / frames_in(list(by_key))))
        paths = []
        for number, bundle in enumerate(recognisers):
            block = Block.of(keys, bundle.normalize([by_key[key].feats[number] for key in keys]), "speaker")
            paths.append(_paths(block, *bundle.recogniser(), threads))
        return dict(zip(keys, map(read_words, *paths), strict=True))

    done = with_progress(in_threads(recognise, parts, jobs), list(map(frames_in, parts)), "decoding")
    words = {key: intervals for part in done for key, intervals in part.items()}
    return [words[key] for key in by_key]


def _paths(block: Block, model: AcousticModel, graph: DecodingGraph, threads: int) -> list[Hypothesis | None]:
    """A strange sound can strand every path inside a word. That utterance is searched again, more widely."""
    utterances = adapted(block, model, graph, threads)
    paths = list(decode_utterances(utterances, graph, graph.options, True, threads))
    stranded = [index for index, path in enumerate(paths) if path and not path.complete]
    wider = replace(graph.options, beam=_WIDE_BEAM, max_active=_WIDE_MAX_ACTIVE)
    again = decode_utterances([utterances[index] for index in stranded], graph, wider, True, threads)
    for index, path in zip(stranded, again, strict=True):
        paths[index] = path
    apply_cache(block, paths, graph)
    return paths


def _placed(intervals: list[Interval], stretch: Stretch) -> list[Word]:
    """In the recording's time, to the millisecond. No word overlaps another, or leaves its utterance."""
    words = []
    reached = stretch.start
    for start, end, label, confidence in intervals:
        start = min(max(stretch.start + start, reached), stretch.end)
        reached = min(max(stretch.start + end, start), stretch.end)
        confidence = None if confidence is None else round(min(confidence, 1.0), 3)
        words.append(Word(round(start, 3), round(reached, 3), label, confidence, stretch.speaker))
    return words


def _with_speakers_in_order(timed: TimedText) -> TimedText:
    """A speaker in whose sounds no word was found leaves no gap in the numbers."""
    names = {speaker: speaker_name(number) for number, speaker in enumerate(timed.speakers)}
    renamed = [[word._replace(speaker=names[word.speaker]) for word in words] for words in timed.utterances]
    return replace(timed, utterances=renamed)


def _isolated_words(bundle: Bundle, model: SegmentModel, recordings: Sequence[Recording]) -> list[TimedText]:
    """Each recording is one word."""
    sounds = [recording.whole(bundle.front_end.rate) for recording in recordings]
    samples = [
        Sample(str(key), "speaker", "", bundle.front_end.compute(each)) for key, each in enumerate(sounds)
    ]
    if any(len(sample.frames) > LONGEST_SAMPLE for sample in samples):
        raise InputError("the audio is too long for a model of isolated words")
    rankings = {key: ranking for key, ranking, _ in Recognizer(model, DecodeOptions()).recognize(samples)}
    results = []
    for sample, sound, recording in zip(samples, sounds, recordings, strict=True):
        best = [
            [Word(0.0, sound.duration, word, None, speaker_name(0))] for word, *_ in rankings[sample.key][:1]
        ]
        results.append(TimedText(sound.duration, best, _path_of(recording)))
    return results


def _report(recording: Recording, stretches: list[Stretch], duration: float) -> None:
    name = _path_of(recording) or "the array"
    if not stretches:
        log.warning("%s: no speech was found in it", name)
    elif duration >= _WORTH_A_REPORT:
        log.info(
            "%s: %.1f of its %.1f minutes are speech; utterances: %d, speakers: %d",
            name,
            sum(end - start for start, end, _ in stretches) / 60,
            duration / 60,
            len(stretches),
            len({each.speaker for each in stretches}),
        )


def _path_of(recording: Recording) -> Path | None:
    return recording.source if isinstance(recording.source, Path) else None
