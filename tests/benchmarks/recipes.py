"""Whole recipes on AN4, and the start-up of single commands."""

import shutil

from timing import cost_of

from phonemark.io.datadir import read_data_dir

KALDI_YARDSTICKS, KALDI_ERROR = 64, 6.2  # recorded with Kaldi f4007661, not rerun


def error_rate(decode_dir):
    return (decode_dir / "scoring/best_wer").read_text().split()[1]


def whole(bench):
    rows = [["Audio to AN4's test words", "CPU s", "Yardsticks", "Wall s", "Peak MB", "Word error %"]]
    for name, systems in ("sat", ["--systems", "sat"]), ("default", []):
        work = bench.work / name
        shutil.rmtree(work, ignore_errors=True)
        cost = cost_of(*bench.custom, *systems, "--work", work)
        figures = (
            f"{cost.cpu:.0f}",
            f"{cost.cpu / bench.yardstick:.1f}",
            f"{cost.wall:.0f}",
            f"{cost.megabytes:.0f}",
        )
        rows.append([f"egs/custom, {name}", *figures, error_rate(work / "exp/best/decode_test_words")])
    return [*rows, ["Kaldi, adapted (recorded, not rerun)", "", KALDI_YARDSTICKS, "", "", KALDI_ERROR]]


def start_up(bench):
    data = read_data_dir(bench.an4 / "test")
    key, exported = data.utterances[0], bench.work / "sat.phonemark"
    cost_of("phonemark", "export", bench.sat / "exp/sat", exported)
    (bench.work / "sentence.txt").write_text(" ".join(data.text[key]))
    commands = {
        "decode-onepass --help": ["decode-onepass", "--help"],
        "phonemark --help": ["phonemark", "--help"],
        "phonemark align, one sentence": [
            "phonemark",
            "align",
            exported,
            data.source(key),
            "sentence.txt",
            "a.TextGrid",
        ],
    }
    times = {
        name: min(cost_of(*words, cwd=bench.work).cpu for _ in range(3)) for name, words in commands.items()
    }
    return [["Command", "CPU s"], *([name, f"{seconds:.2f}"] for name, seconds in times.items())]
