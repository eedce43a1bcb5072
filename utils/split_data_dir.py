#!/usr/bin/env python3
"""Split a data dir into parts of about the same length, OUT/1 to OUT/n, and print n.

There are fewer parts than asked for if there are too few speakers.

Example:
  utils/split_data_dir.py data/train 4 data/train/split4
"""

from pathlib import Path

from phonemark.cli.tool import Tool
from phonemark.errors import InputError
from phonemark.io.datadir import read_data_dir, write_data_dir
from phonemark.io.datasets import split

tool = Tool(__doc__)
tool.option("--per-utt", False, "a speaker's utterances may go to different parts")
tool.argument("data_in", "the data dir")
tool.argument("parts", "how many")
tool.argument("out_dir", "folder for the parts")

with tool.run() as args:
    if not args.parts.isdecimal() or int(args.parts) < 1:
        raise InputError(f"the number of parts must be 1 or more, not '{args.parts}'")
    parts = split(read_data_dir(args.data_in), int(args.parts), not args.per_utt)
    for number, part in enumerate(parts, 1):
        write_data_dir(Path(args.out_dir) / str(number), part)
    if len(parts) < int(args.parts):
        tool.log(f"made only {len(parts)} parts, as there is too little to split further")
    print(len(parts))
