"""The decoder beside pocketsphinx on AN4."""

from pathlib import Path

import numpy as np
import pocketsphinx
from timing import cost_of, cpu_time

from phonemark.evaluate.errors import count_errors
from phonemark.io.datadir import read_data_dir
from phonemark.io.tables import read_tokens
from phonemark.lm.arpa import read_arpa, write_arpa


def decode(bench, graph, system="sat"):
    """The cost from features to words, and the error rate."""
    test, hyp = bench.sat / "data/test", bench.work / "hyp.txt"
    model = f"--model={bench.sat}/exp/{system}/final.mdl"
    cost = cost_of(
        "decode-onepass", model, f"--utt2spk={test}/utt2spk", graph, f"scp:{test}/feats.scp", f"ark,t:{hyp}"
    )
    return cost, count_errors(read_data_dir(test).text, dict(read_tokens(str(hyp)))).rate


def against_pocketsphinx(bench):
    data, found = read_data_dir(bench.an4 / "test"), {}
    write_arpa(
        bench.work / "an4.arpa", read_arpa(bench.an4 / "an4.lm")
    )  # without the comment that it refuses

    def peer():
        files = {"dict": str(bench.an4 / "lexicon.txt"), "lm": str(bench.work / "an4.arpa")}
        hmm = str(Path(pocketsphinx.get_model_path()) / "en-us/en-us")
        decoder = pocketsphinx.Decoder(hmm=hmm, loglevel="FATAL", **files)
        for key in data.utterances:
            decoder.start_utt()
            decoder.process_raw(data.audio(key).samples.astype(np.int16).tobytes(), full_utt=True)
            decoder.end_utt()
            found[key] = decoder.hyp().hypstr.split() if decoder.hyp() else []

    seconds = cpu_time(peer)
    front = cost_of(
        "bash",
        "-c",
        'compute-feats "scp:$0" ark:- | normalize-feats ark:- ark:/dev/null',
        data.path / "wav.scp",
    )
    cost, rate = decode(bench, bench.sat / "exp/sat/graph")
    return [
        ["AN4's test audio to words, same lexicon and an4.lm", "CPU s", "Word error %"],
        ["phonemark, sat: three passes, start-up included", f"{front.cpu + cost.cpu:.1f}", f"{rate:.1f}"],
        [
            "pocketsphinx, with its pretrained US English model",
            f"{seconds:.1f}",
            f"{count_errors(data.text, found).rate:.1f}",
        ],
    ]
