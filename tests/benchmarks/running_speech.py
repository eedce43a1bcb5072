#!/usr/bin/env python3
"""Decode some of Mini LibriSpeech's test speakers with phonemark and with pocketsphinx, on one core each.

Both get the same ARPA file and the same pronunciations. pocketsphinx has no use for the pieces of words, and
brings its own acoustic model, which is pretrained on far more speech.

Example:
  egs/mini_librispeech/run.sh && tests/benchmarks/running_speech.py egs/mini_librispeech
"""

from phonemark.cli.tool import Tool

tool = Tool(__doc__)
tool.option("--every", 6, "take every so many of the speakers")
tool.argument("work", "the recipe's work dir")

with tool.run() as args:
    import tempfile
    from pathlib import Path

    import numpy as np
    import pocketsphinx
    from timing import cost_of, cpu_time

    from phonemark.evaluate.errors import count_errors
    from phonemark.io.datadir import read_data_dir, write_data_dir
    from phonemark.io.tables import read_tokens
    from phonemark.lang.dictionary import read_dictionary
    from phonemark.lang.transcripts import Transcriber

    work = Path(args.work).resolve()
    test = read_data_dir(work / "data/test")
    data = test.subset(key for keys in list(test.spk2utt.values())[:: args.every] for key in keys)
    transcriber = Transcriber.of(str(work / "data/lang"), "words")
    references = {key: transcriber.reference(words) for key, words in data.text.items()}
    seconds = sum(data.durations.values())

    def row(name, cpu, found):
        rate = count_errors(references, {key: transcriber.hypothesis(found[key]) for key in found}).rate
        print(f"| {name} | {cpu:.0f} | {seconds / cpu:.0f} | {rate:.1f} |", flush=True)

    def write_pronunciations(path):
        variants = {}
        for file in (
            work / "data/lang/lexiconp.txt",
            (work / "exp/sat/graph").resolve().parent / "guessed.txt",
        ):
            for word, phones, _ in read_dictionary(file):
                variants.setdefault(word, {})[" ".join(phones)] = None
        with open(path, "w", encoding="utf-8") as stream:
            for word, spoken in variants.items():
                stream.writelines(f"{word}{f'({n})' * (n > 1)} {each}\n" for n, each in enumerate(spoken, 1))

    def peer(dictionary, found):
        model = str(Path(pocketsphinx.get_model_path()) / "en-us/en-us")
        arpa = str(work / "data/lm/final.arpa")
        decoder = pocketsphinx.Decoder(hmm=model, dict=str(dictionary), lm=arpa, loglevel="FATAL")
        for key in data.utterances:
            decoder.start_utt()
            decoder.process_raw(data.audio(key).samples.astype(np.int16).tobytes(), full_utt=True)
            decoder.end_utt()
            found[key] = decoder.hyp().hypstr.split() if decoder.hyp() else []

    print(f"| {seconds / 60:.0f} minutes | CPU s | Times real time | Word error % |")
    print("|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_data_dir(folder, data)
        pipe = (
            "compute-feats scp:wav.scp ark:raw.ark && normalize-feats --utt2spk=utt2spk ark:raw.ark ark:- | "
            'decode-onepass --utt2spk=utt2spk --model="$0/final.mdl" "$0/graph" ark:- ark,t:hyp.txt'
        )
        cost = cost_of("bash", "-c", pipe, work / "exp/sat", cwd=folder)
        row("phonemark, `sat`: all passes", cost.cpu, dict(read_tokens(str(folder / "hyp.txt"))))
        write_pronunciations(folder / "words.dict")
        heard = {}
        row("pocketsphinx, its pretrained model", cpu_time(lambda: peer(folder / "words.dict", heard)), heard)
