#!/usr/bin/env python3
"""List every problem of a data dir, with its file and line. The status is 1 if there is any.

Example:
  utils/validate_data_dir.py data/train
"""

from pathlib import Path

from phonemark.cli.tool import Tool
from phonemark.errors import InputError
from phonemark.io.datasets import find_problems

tool = Tool(__doc__)
tool.option("--no-text", False, "transcripts are not needed")
tool.argument("data", "the data dir")

with tool.run() as args:
    problems = find_problems(Path(args.data), not args.no_text)
    for problem in problems:
        print(problem)
    if problems:
        raise InputError(
            f"{args.data}: {len(problems)} problems; utils/fix_data_dir.py drops what they touch"
        )
    tool.log(f"{args.data} is sound")
