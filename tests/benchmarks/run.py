#!/usr/bin/env python3
"""Measure phonemark beside its peers, and write the tables into docs/benchmarks.md.

Run tests/run.sh once first, which installs the peers. AN4 is found as its recipe finds it.

Example:
  . ./path.sh && tests/benchmarks/run.py --only=features,whole /tmp/benchmarks
"""

import re
from functools import cached_property
from pathlib import Path

from phonemark.cli.tool import Tool

ROOT = Path(__file__).resolve().parents[2]
tool = Tool(__doc__)
tool.option("--only", "", "names of tables, with commas between; by default all")
tool.option("--page", str(ROOT / "docs/benchmarks.md"), "the page whose tables are replaced")
tool.argument("work", "folder for the data and models")

with tool.run() as args:
    import decoding
    import kernels
    import recipes
    import scaling
    import segments
    from timing import cost_of, yardstick

    from phonemark.io.datadir import read_data_dir

    class Bench:
        root, work = ROOT, Path(args.work).resolve()
        an4 = work / "an4"
        custom = [
            ROOT / "egs/custom/run.sh",
            "--task",
            "words",
            "--train",
            an4 / "train",
            "--test",
            an4 / "test",
        ]
        custom += ["--lexicon", an4 / "lexicon.txt", "--lm", an4 / "an4.lm"]

        @cached_property
        def paths(self):
            return list(read_data_dir(self.an4 / "train").recordings.values())

        @cached_property
        def yardstick(self):
            return yardstick(self.paths)

        @cached_property
        def sat(self):
            cost_of(*self.custom, "--systems", "sat", "--work", self.work / "sat")
            return self.work / "sat"

    tables = {
        "features": kernels.features,
        "arithmetic": kernels.arithmetic,
        "pocketsphinx": decoding.against_pocketsphinx,  # before the recipes, so that numba's cache is warm
        "whole": recipes.whole,
        "start-up": recipes.start_up,
        "segments": lambda _: segments.table(),
        "scaling": scaling.table,
    }
    bench, page = Bench(), Path(args.page)
    cost_of(ROOT / "local/prepare_an4.py", bench.an4)
    for name in args.only.split(",") if args.only else tables:
        header, *rows = tables[name](bench)
        lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows)]
        print(*lines, sep="\n", end="\n\n", flush=True)
        before, marker, after = page.read_text().partition(f"<!-- {name} -->\n")
        page.write_text(
            before + marker + "\n".join(lines) + "\n" * bool(marker) + re.sub(r"\A(\|.*\n)*", "", after)
        )
