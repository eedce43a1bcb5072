#!/usr/bin/env python3
"""Make a data dir sorted, UTF-8 and consistent, by dropping bad lines and incomplete utterances.

The files as they were are kept in a new folder under .backup.

Example:
  utils/fix_data_dir.py data/train
"""

import shutil
from itertools import count

from phonemark.cli.tool import Tool
from phonemark.errors import InputError
from phonemark.io.datadir import FILES, read_data_dir, write_data_dir
from phonemark.io.datasets import consistent

tool = Tool(__doc__)
tool.argument("data", "the data dir")

with tool.run() as args:
    problems: list[str] = []
    data = read_data_dir(args.data, problems)
    for problem in problems:
        tool.warn(f"dropped {problem}")
    fixed = consistent(data)
    if not fixed.utterances:
        raise InputError(f"{args.data}: no utterance would remain; utils/validate_data_dir.py says why")
    backup = next(path for number in count(1) if not (path := data.path / ".backup" / str(number)).exists())
    backup.mkdir(parents=True)
    for name in FILES:
        if (data.path / name).is_file():
            shutil.copy2(data.path / name, backup)
    write_data_dir(data.path, fixed)
    tool.log(
        f"kept {len(fixed.utterances)} of {len(data.utterances)} utterances; the old files are in {backup}"
    )
