#!/usr/bin/env python3
"""Join a data dir's utterances into long recordings with pauses and wrong words, and align them.

Prints the time, the peak memory, and the share of words that land inside their own utterance.

Example:
  tests/benchmarks/long_recordings.py --model=exp/aligner data/train data/lang /tmp/long
"""

import resource
import subprocess
from itertools import cycle
from pathlib import Path

import numpy as np
import soundfile

from phonemark.cli.tool import Tool
from phonemark.io.ctm import read_ctm
from phonemark.io.datadir import DataDir, read_data_dir, write_data_dir

STEPS = Path(__file__).resolve().parents[2] / "steps"


def join(data, keys, seconds, wrong, path, random):
    """Write one recording. Returns its words, and the span in which each belongs, or None if it is wrong."""
    vocabulary = sorted({word for words in data.text.values() for word in words})
    words, spans, now = [], [], 0.0
    rate = data.audio(data.utterances[0]).rate
    with soundfile.SoundFile(path, "w", rate, 1) as file:
        while now < seconds:
            audio = data.audio(key := next(keys), rate)
            for word in data.text[key]:
                fault = random.integers(3) if random.random() < wrong else None
                if fault in (0, 1):  # a word too many, or one in place of another; 2 leaves one out
                    words.append(random.choice(vocabulary))
                    spans.append(None)
                if fault in (None, 0):
                    words.append(word)
                    spans.append((now, now + audio.duration))
            pause = random.normal(0, 3, int(rate * random.choice([0.1, 0.5, 5.0], p=[0.6, 0.38, 0.02])))
            file.write(np.concatenate([audio.samples, pause]) / 32768)
            now += audio.duration + len(pause) / rate
    return words, spans


tool = Tool(__doc__)
tool.option("--model", "", "exp/<system>; without it the aligner is trained on the long recordings alone")
tool.option("--minutes", 60.0, "of each recording")
tool.option("--recordings", 1, "how many")
tool.option("--wrong", 0.02, "share of the words that are changed, added or left out")
tool.argument("data", "data dir with text")
tool.argument("lang", "lang dir")
tool.argument("dir", "where to work")

with tool.run() as args:
    data, folder = read_data_dir(args.data), Path(args.dir).resolve()
    keys, random = cycle(data.utterances), np.random.default_rng(0)
    folder.mkdir(parents=True, exist_ok=True)
    paths = {f"long{number}": str(folder / f"long{number}.wav") for number in range(args.recordings)}
    joined = {
        name: join(data, keys, 60 * args.minutes, args.wrong, path, random) for name, path in paths.items()
    }
    text = {name: words for name, (words, _) in joined.items()}
    write_data_dir(folder / "source", DataDir(folder, paths, {name: name for name in paths}, text))

    steps = [["import_data.sh", folder / "source", folder / "data"]]
    steps += [["train_aligner.sh", folder / "data", args.lang, folder / "aligner"]] * (not args.model)
    steps += [["align.sh", folder / "data", args.lang, args.model or folder / "aligner", folder / "ali"]]
    for step, *arguments in steps:
        subprocess.run([STEPS / step, "--nj", "1", *arguments], check=True)

    found = read_ctm(folder / "ali/words.ctm")
    pairs = [pair for name in paths for pair in zip(found[name], joined[name][1], strict=True) if pair[1]]
    inside = np.mean([start <= (word.start + word.end) / 2 <= end for word, (start, end) in pairs])
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"{100 * inside:.1f}% of {len(pairs)} words lie in their own utterance", end="; ")
    print(f"{used.ru_utime + used.ru_stime:.0f} CPU s, {used.ru_maxrss / 1024:.0f} MB")
