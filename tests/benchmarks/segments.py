"""Segment matching with 1,500 words: against real time, and against dtaidistance's C DTW.

Run alone: python3 tests/benchmarks/segments.py
"""

import itertools
import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.extend(str(Path(__file__).resolve().parents[depth]) for depth in (1, 2))

import numpy as np
from dtaidistance import dtw_ndim
from synthetic import RATE, speak
from timing import cost_of

from phonemark.features.frontend import FrontEnd
from phonemark.io.audio import Audio
from phonemark.io.modelfile import save_model
from phonemark.io.tables import TableWriter
from phonemark.plsl.clustering import with_codebook
from phonemark.plsl.model import WordMatcher
from phonemark.plsl.options import DecodeOptions, SampleOptions, TrainOptions
from phonemark.plsl.samples import Preparation, Sample
from phonemark.plsl.training import train

WORDS, TESTS, DTW_TESTS = 1500, 200, 5
ROOT = Path(__file__).resolve().parents[2]


def task():
    """A model of synthetic words of five phones from one example each, the examples, and test utterances."""
    random, front_end = np.random.default_rng(0), FrontEnd(sample_frequency=RATE)
    spellings = [
        "".join(each)
        for each in itertools.product("aiuemsk", repeat=5)
        if all(map(str.__ne__, each, each[1:]))
    ]
    words = random.choice(spellings, WORDS, replace=False).tolist()

    def say(word, speaker):
        return Sample(
            word, speaker, word, front_end.compute(Audio(np.float32(32768 * speak([word], random)[0]), RATE))
        )

    examples = [say(word, "teacher") for word in words]
    preparation = Preparation.fit(examples, SampleOptions(), front_end)
    model = train(preparation.prepare(examples), preparation, TrainOptions(iterations=1))
    return model, examples, [say(word, "user") for word in words[:TESTS]]


def against_real_time(model, tests):
    """Rows for decode-plsl as a whole process, start-up included."""
    rows = []
    unadapted = ["--adapt-passes=0", "--warp-step=0"]
    with tempfile.TemporaryDirectory() as folder:
        with TableWriter(f"ark:{folder}/feats.ark") as writer:
            for each in tests:
                writer.write(each.key, each.frames)
        save_model(f"{folder}/final.mdl", model)
        for name, options in ("defaults", []), ("unadapted", unadapted):
            tool = sys.executable, ROOT / "bin/decode-plsl"
            cost = cost_of(*tool, *options, "final.mdl", "ark:feats.ark", "ark,t:hyp", cwd=folder)
            lines = [line.split() for line in Path(folder, "hyp").read_text().splitlines()]
            correct = 100 * np.mean([line[1:] == line[:1] for line in lines])
            rows.append(
                [f"decode-plsl, {name}", *speeds(cost.cpu, tests), f"{cost.megabytes:.0f}", f"{correct:.1f}"]
            )
    return rows


def against_dtw(model, examples, tests):
    """Rows for the matching alone, on the same frames."""
    frames = [each.frames for each in model.samples(tests)[:DTW_TESTS]]
    templates = [each.frames.astype(np.float64) for each in model.samples(examples)]
    plain, coded = (
        WordMatcher.of(model),
        WordMatcher.of(replace(model, lattice=with_codebook(model.lattice, 128))),
    )
    methods = {
        "dtaidistance C DTW": lambda x: [dtw_ndim.distance_fast(np.float64(x), each) for each in templates],
        "segments, no beam": plain.match,
        "segments, default beam": lambda x: plain.match(x, DecodeOptions.beam),
        "segments, default beam, 128 codes": lambda x: coded.match(x, DecodeOptions.beam),
    }
    rows = []
    for name, method in methods.items():
        method(frames[0])
        start = time.process_time()
        for each in frames:
            method(each)
        rows.append(
            [f"matching alone: {name}", *speeds(time.process_time() - start, tests[:DTW_TESTS]), "", ""]
        )
    return rows


def speeds(seconds, utterances):
    heard = sum(len(each.frames) for each in utterances) / 100
    return f"{1000 * seconds / len(utterances):.0f}", f"{heard / seconds:.1f}"


def table():
    """The header, then the rows."""
    model, examples, tests = task()
    header = ["1,500 synthetic words", "CPU ms an utterance", "times real time", "peak MB", "% correct"]
    return [header, *against_dtw(model, examples, tests), *against_real_time(model, tests)]


if __name__ == "__main__":
    header, *rows = table()
    for cells in header, ["---"] * len(header), *rows:
        print("|", " | ".join(cells), "|")
