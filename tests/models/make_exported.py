"""Makes aligner.phonemark, recogniser.phonemark, sentence.flac and exported.json from synthetic sound.

Run it only for a new format version, and keep the old files: they test that old models still open.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

import phonemark

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE.parent))
from synthetic import RATE, speak, write_corpus  # noqa: E402

SAID = ["kimu", "same", "us"]
soundfile.write(HERE / "sentence.flac", speak(SAID, np.random.default_rng(7))[0], RATE)
expected = {}
with tempfile.TemporaryDirectory() as scratch:
    corpus = write_corpus(scratch)
    for kind, task, system in ("aligner", "align", "aligner"), ("recogniser", "words", "sat"):
        inputs = ["--train", corpus / "train", "--lexicon", corpus / "lexicon.txt", "--work", corpus / kind]
        options = ["--task", task, "--systems", system, "--nj", "1", "--stop-stage", "4"]
        subprocess.run([HERE.parents[1] / "egs/custom/run.sh", *inputs, *options], check=True)
        model = phonemark.load(corpus / kind / "exp" / system)
        model.save(HERE / f"{kind}.phonemark")
        phones = model.align(HERE / "sentence.flac", SAID).phones
        expected[kind] = [[phone.label, round(phone.end, 4)] for phone in phones]
(HERE / "exported.json").write_text(json.dumps(expected) + "\n")
