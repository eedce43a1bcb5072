#!/usr/bin/env python3
"""Word error when each file is transcribed alone, with and without the speaker prior, and by speaker.

Example:
  tests/benchmarks/short_files.py exp/sat data/test
"""

from dataclasses import replace
from pathlib import Path

from phonemark.cli.tool import Tool

tool = Tool(__doc__)
tool.argument("system", "exp/<system>, trained for words")
tool.argument("data", "data dir with text and no segments")

with tool.run() as args:
    from phonemark.api import Model
    from phonemark.evaluate.errors import count_errors
    from phonemark.io.datadir import read_data_dir
    from phonemark.models.bundle import open_bundle

    bundle, data = open_bundle(Path(args.system)), read_data_dir(args.data)
    alone = [[key] for key in data.utterances]
    for title, model, groups in [
        ("each file alone, by its own moments", Model(replace(bundle, prior=None)), alone),
        ("each file alone", Model(bundle), alone),
        ("a speaker's files together", Model(bundle), data.spk2utt.values()),
    ]:
        texts = (
            zip(keys, model.transcribe_speaker(list(map(data.source, keys))), strict=True) for keys in groups
        )
        found = {key: text.split() for pairs in texts for key, text in pairs}
        print(f"{title}: {count_errors(data.text, found).rate:.1f}% word error")
