#!/usr/bin/env python3
"""Align TIMIT's words with phonemark, pocketsphinx and viter, and score the three in the same way.

phonemark and viter train on the corpus itself with its dictionary. pocketsphinx brings its pretrained US
English model, and gets the same dictionary in its own phones. Each runs in a process of its own.
viter is no dependency: `pip install viter==0.5.1` first.

Example:
  . ./path.sh && tests/benchmarks/aligners.py /tmp/aligners
"""

import sys
from pathlib import Path

import soundfile
from timing import cost_of

from phonemark.cli.tool import Tool
from phonemark.evaluate.boundaries import HEADER, boundary_errors, summary
from phonemark.io.ctm import Interval, read_ctm, write_ctm
from phonemark.io.datadir import read_data_dir

ROOT = Path(__file__).resolve().parents[2]
CMU_PHONES = {"ax": "ah", "ix": "ih", "axr": "er", "el": "ah l", "em": "ah m", "en": "ah n"}


def with_pocketsphinx(work, data):
    import pocketsphinx

    decoder = pocketsphinx.Decoder(lm=None, dict=None, bestpath=False, loglevel="FATAL")
    variants = {}
    for word, *phones in map(str.split, (work / "data/local/lexicon.txt").read_text().splitlines()):
        variants[word] = variants.get(word, 0) + 1
        name = word if variants[word] == 1 else f"{word}({variants[word]})"
        decoder.add_word(name, " ".join(CMU_PHONES.get(phone, phone) for phone in phones).upper(), False)
    for key, words in data.text.items():
        decoder.set_align_text(" ".join(words))
        decoder.start_utt()
        decoder.process_raw(soundfile.read(data.recordings[key], dtype="int16")[0].tobytes(), full_utt=True)
        decoder.end_utt()
        spoken = [each for each in decoder.seg() or [] if each.word.split("(")[0] in variants]
        yield (
            key,
            [
                Interval(each.start_frame / 100, (each.end_frame + 1) / 100, each.word.split("(")[0])
                for each in spoken
            ],
        )


def with_viter(work, data):
    import viter

    paths = {key: work / "viter" / data.utt2spk[key] / f"{key}.wav" for key in data.text}
    for key, path in paths.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, *soundfile.read(data.recordings[key], dtype="int16"))
        path.with_suffix(".txt").write_text(" ".join(data.text[key]))
    model = viter.train(
        work / "viter",
        dict=work / "data/local/lexicon.txt",
        cpu=True,
        seed=0,
        no_tri=args.viter_monophones,
        quiet=True,
    )
    items = [(path, " ".join(data.text[key])) for key, path in paths.items()]
    for key, found in zip(
        paths, model.align_many(items, speakers=[data.utt2spk[key] for key in paths]), strict=True
    ):
        yield (
            key,
            [
                Interval(each.start, each.end, each.label)
                for each in (found.words if found else [])
                if each.label
            ],
        )


PEERS = {"pocketsphinx": with_pocketsphinx, "viter": with_viter}
tool = Tool(__doc__)
tool.option("--viter-monophones", False, "stop viter's training after its monophones, which is far quicker")
tool.option("--peer", "", "run only this peer, in a work dir that is ready")
tool.argument("work", "a new folder for the data and models")

with tool.run() as args:
    work = Path(args.work).resolve()
    if args.peer:
        write_ctm(work / f"{args.peer}.ctm", dict(PEERS[args.peer](work, read_data_dir(work / "data/train"))))
        raise SystemExit
    recipe = [ROOT / "egs/timit/run.sh", "--work", work, "--nj", 1]
    cost_of(*recipe, "--stop-stage", 1)
    runs = {"phonemark": ([*recipe, "--stage", 2, "--stop-stage", 2], "exp/aligner/ali_train/words.ctm")}
    for peer in PEERS:
        options = f"--peer={peer}", f"--viter-monophones={args.viter_monophones}"
        runs[peer] = [sys.executable, __file__, *options, work], f"{peer}.ctm"
    reference = read_ctm(work / "data/local/words.ctm")
    print("aligner", *HEADER, "CPU s", sep="\t")
    for name, (command, ctm) in runs.items():
        seconds = cost_of(*command).cpu
        found = read_ctm(work / ctm)
        errors = {key: boundary_errors(true, found.get(key, [])) for key, true in reference.items()}
        print(name, *summary(errors), f"{seconds:.0f}", sep="\t", flush=True)
