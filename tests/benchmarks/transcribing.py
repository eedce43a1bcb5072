#!/usr/bin/env python3
"""Word error, speed and memory on one long recording and live, against the same clips alone.

The clips are joined by pauses of 0.3 to 2 s, in turns of one to four clips of a speaker. "long" runs
`phonemark transcribe` on the whole, and "live" feeds it to a stream in pieces of 100 ms. "speakers" gives
each speaker's clips together, "live-clips" each clip to a stream of its own, and "alone" each by itself.

A word is shown when the stream first has it within two places of its final one. Its delay counts from its
end in a forced alignment, and includes the time that the computing takes.

Example:
  tests/benchmarks/transcribing.py --minutes=60 exp/best data/test /tmp/hour
"""

import json
import os
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import soundfile
from scipy.optimize import linear_sum_assignment
from timing import cost_of

import phonemark
from phonemark.cli.tool import Tool
from phonemark.evaluate.errors import aligned_pairs, count_errors, sentence_errors
from phonemark.io.datadir import read_data_dir

RATE = 16000
PIECE = RATE // 10


def join(data, minutes, noise, path):
    """Write the recording, and return each clip's start and end in it."""
    random = np.random.default_rng(0)
    waiting = {speaker: list(keys) for speaker, keys in data.spk2utt.items()}
    places = {}
    with soundfile.SoundFile(path, "w", RATE, 1) as file:
        while file.frames < 60 * minutes * RATE and any(waiting.values()):
            own = waiting[random.choice([speaker for speaker, keys in waiting.items() if keys])]
            for _ in range(min(random.integers(1, 5), len(own))):
                key = own.pop(0)
                samples = data.audio(key, RATE).samples
                places[key] = file.frames / RATE, (file.frames + len(samples)) / RATE
                pause = random.normal(0, noise, int(RATE * random.uniform(0.3, 2)))
                file.write(np.concatenate([samples, pause]) / 32768)
    return places


def report_alone(model, data):
    alone = {
        key: model.transcribe(data.audio(key, RATE).samples / 32768, rate=RATE).split() for key in data.text
    }
    print(f"each clip alone: {count_errors(data.text, alone).rate:.2f}% word error")


def report_speakers(model, data):
    together = {}
    for keys in data.spk2utt.values():
        texts = model.transcribe_speaker([data.audio(key, RATE).samples / 32768 for key in keys], rate=RATE)
        together |= dict(zip(keys, map(str.split, texts), strict=True))
    print(f"each speaker's clips together: {count_errors(data.text, together).rate:.2f}% word error")


def report_long(model_path, data, places, path, jobs):
    output = path.with_suffix(".json")
    cost = cost_of("phonemark", "transcribe", f"--nj={jobs}", f"--output={output}", model_path, path)
    found = json.loads(output.read_text(encoding="utf-8"))
    errors = sentence_errors([word for key in places for word in data.text[key]], found["text"].split())
    print(f"one recording of {found['duration'] / 60:.1f} minutes: {errors.rate:.2f}% word error")
    print(
        f"  {found['duration'] / cost.wall:.0f} times real time in {jobs} jobs, {cost.cpu:.0f} CPU s,",
        end=" ",
    )
    print(f"{cost.megabytes:.0f} MB")

    keys, true_speakers = list(places), list(data.spk2utt)
    starts = [start for start, _ in places.values()]
    shared = np.zeros((len(found["speakers"]), len(true_speakers)))
    for word in found["words"]:
        key = keys[np.searchsorted(starts, (word["start"] + word["end"]) / 2) - 1]
        shared[found["speakers"].index(word["speaker"]), true_speakers.index(data.utt2spk[key])] += 1
    right = shared[linear_sum_assignment(-shared)].sum() / shared.sum()
    print(f"  {len(shared)} speakers found of {len(true_speakers)}, right for {right:.1%} of the words")


def streamed(model, samples):
    """The final words; for each, the times at which it appeared at or near its place; and the CPU time."""
    stream = model.stream(rate=RATE)
    words, sightings = [], []
    first_seen = {}  # by the word and its place in the utterance
    now = cpu = 0.0
    for start in [*range(0, len(samples), PIECE), None]:
        began = time.process_time()
        text = stream.finish() if start is None else stream.feed(samples[start : start + PIECE])
        took = time.process_time() - began
        cpu += took
        now = max(now, (len(samples) if start is None else start + PIECE) / RATE) + took
        for place, word in enumerate(text.split()):
            first_seen.setdefault((word, place), now)
        if ended := " ".join(stream.take_utterances()).split():
            for place, word in enumerate(ended):
                near = [(word, other) for other in range(place - 2, place + 3)]
                words.append(word)
                sightings.append([now, *(first_seen[each] for each in near if each in first_seen)])
            first_seen = {}
    return words, sightings, cpu


def true_times(model, data, places):
    """Each word's start and end in the recording, from a forced alignment."""
    times = []
    for key, (start, _) in places.items():
        aligned = model.align(data.audio(key, RATE).samples / 32768, data.text[key], rate=RATE).words
        times += [
            (start + word.start, start + word.end) for word, _ in zip(aligned, data.text[key], strict=True)
        ]
    return times


def report_live(model, said, times, samples):
    words, sightings, cpu = streamed(model, samples)
    print(f"live, in one stream: {sentence_errors(said, words).rate:.2f}% word error")
    delays = []
    times, sightings = iter(times), iter(sightings)
    for one, other in aligned_pairs(said, words):
        start, end = next(times) if one else (0, 0)
        seen = next(sightings) if other else []
        if one == other:
            delays.append(min((each for each in seen if each > start), default=np.inf) - end)
    median, most = np.percentile(delays, [50, 90], method="higher")
    in_time = np.mean(np.less_equal(delays, 0.7))
    print(
        f"  delay of a right word: median {median:.2f} s, 90% within {most:.2f} s, {in_time:.1%} within 0.7 s"
    )
    print(f"  {cpu * RATE / len(samples):.1%} of a core")


def report_live_clips(model, data):
    found = {key: streamed(model, data.audio(key, RATE).samples / 32768)[0] for key in data.text}
    print(f"live, a stream for each clip: {count_errors(data.text, found).rate:.2f}% word error")


tool = Tool(__doc__)
tool.option("--minutes", 60.0, "of the recording")
tool.option("--noise", 3.0, "in the pauses, at the scale of 16-bit samples; 0 is digital silence")
tool.option("--parts", "long live speakers live-clips alone", "what to measure")
tool.option("--nj", 2, "jobs for the long recording")
tool.argument("model", "exp/<system> or an exported file")
tool.argument("data", "data dir with text and speakers")
tool.argument("dir", "where to work")

if __name__ == "__main__":
    with tool.run() as args:
        path = Path(args.dir) / "joined.flac"
        path.parent.mkdir(parents=True, exist_ok=True)
        data = read_data_dir(args.data)
        places = join(data, args.minutes, args.noise, path)
        data = data.subset(places)
        print(f"{len(places)} clips, {sum(map(len, data.text.values()))} words")
        model = phonemark.load(args.model)
        parts = args.parts.split()
        if "long" in parts:
            report_long(args.model, data, places, path, args.nj)
        if "live" in parts:
            said = [word for key in places for word in data.text[key]]
            report_live(model, said, true_times(model, data, places), soundfile.read(path, dtype="int16")[0])
        for part, report in (
            ("speakers", report_speakers),
            ("live-clips", report_live_clips),
            ("alone", report_alone),
        ):
            if part in parts:
                report(model, data)
