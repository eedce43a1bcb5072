#!/usr/bin/env python3
"""Join a data dir's utterances into long recordings with faulty transcripts, and run egs/custom on them.

Prints how well they were cut, and each system's error rate. With --compare it trains on the utterances as
they were too. Put -- before the arguments, as the last ones are options of egs/custom/run.sh.

Example:
  tests/benchmarks/long_training.py --group='\\d+-\\d+' -- my/train /tmp/long --test my/test --systems sat
"""

import resource
import subprocess
from pathlib import Path

from joined_corpus import join, judge

from phonemark.cli.tool import Tool
from phonemark.io.datadir import read_data_dir

RECIPE = Path(__file__).resolve().parents[2] / "egs/custom/run.sh"


def error_rates(work):
    scores = sorted(work.glob("exp/*/decode_test_*/scoring/best_wer"))
    return {path.parents[2].name: float(path.read_text().split()[1]) for path in scores}


tool = Tool(__doc__)
tool.option("--group", "[^-]*", "utterances whose ids start with the same match of this are one recording")
tool.option("--changed", 0.02, "share of the words that are replaced by others of the text")
tool.option("--slips", 0.0, "share of the words that are added or dropped")
tool.option("--passages", 0.0, "share of the utterances that are not spoken, or not transcribed")
tool.option("--passage-length", 1, "how many of those come in a row")
tool.option("--cut-only", False, "stop after cutting")
tool.option("--compare", False, "also train on the data as it is")
tool.argument("data", "data dir of short utterances")
tool.argument("dir", "where to work")
tool.argument("recipe_options", "of egs/custom/run.sh", optional=True, many=True)

with tool.run() as args:
    folder = Path(args.dir)
    faults = args.changed, args.slips, args.passages, args.passage_length
    truths = join(read_data_dir(args.data), args.group, folder / "joined", *faults)
    on_joined = [RECIPE, "--train", folder / "joined", "--work", folder / "long", *args.recipe_options]
    subprocess.run([*on_joined, "--stop-stage", "0"], check=True)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"importing and cutting: {used.ru_utime + used.ru_stime:.0f} CPU s, {used.ru_maxrss / 1024:.0f} MB")
    for name, share in judge(truths, folder / "long/data/train_all").items():
        print(f"{name}: {share:.1%}", flush=True)

    if not args.cut_only:
        subprocess.run(on_joined, check=True)
    plain = {}
    if args.compare:
        on_plain = [RECIPE, "--train", args.data, "--work", folder / "plain", *args.recipe_options]
        subprocess.run(on_plain, check=True)
        plain = error_rates(folder / "plain")
    for system, rate in error_rates(folder / "long").items():
        lost = f", {rate - plain[system]:+.2f} points from the utterances as they were" if plain else ""
        print(f"{system}: {rate:.2f}% errors{lost}")
