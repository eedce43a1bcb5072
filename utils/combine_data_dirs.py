#!/usr/bin/env python3
"""Join data dirs. A file is kept if all of them have it.

Example:
  utils/combine_data_dirs.py data/read data/spontaneous data/both
"""

from phonemark.cli.tool import Tool
from phonemark.io.datadir import read_data_dir, write_data_dir
from phonemark.io.datasets import combine

tool = Tool(__doc__)
tool.argument("data_in", "the data dirs", many=True)
tool.argument("data_out", "all of them together")

with tool.run() as args:
    data = combine([read_data_dir(path) for path in args.data_in])
    write_data_dir(args.data_out, data)
    tool.log(f"{len(data.utterances)} utterances")
