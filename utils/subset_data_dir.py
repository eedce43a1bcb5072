#!/usr/bin/env python3
"""Copy some of a data dir's utterances, and if asked the rest to another.

Example:
  utils/subset_data_dir.py --count=100 data/train data/train_100
  utils/subset_data_dir.py --development --rest=data/train data/train_all data/dev
"""

from phonemark.cli.tool import Tool
from phonemark.errors import InputError
from phonemark.io.datadir import read_data_dir, write_data_dir
from phonemark.io.development import development_keys
from phonemark.io.text import read_lines, tokens

tool = Tool(__doc__)
tool.option("--utt-list", "", "file whose lines start with the utterances to take")
tool.option("--spk-list", "", "file whose lines start with the speakers to take")
tool.option("--count", 0, "take this many utterances, evenly spread")
tool.option("--development", False, "take a tenth, up to half an hour, by speaker where there are enough")
tool.option("--words", 0, "with --development, take up to a fifth to get this many, if many of them are new")
tool.option("--rest", "", "data dir for the utterances not taken")
tool.argument("data_in", "the data dir")
tool.argument("data_out", "the subset")

with tool.run() as args:
    data = read_data_dir(args.data_in)
    keys = development_keys(data, args.words) if args.development else data.utterances
    if args.utt_list:
        listed = {tokens(line)[0] for _, line in read_lines(args.utt_list)}
        keys = [key for key in keys if key in listed]
    if args.spk_list:
        listed = {tokens(line)[0] for _, line in read_lines(args.spk_list)}
        keys = [key for key in keys if data.utt2spk[key] in listed]
    if 0 < args.count < len(keys):
        keys = [keys[index * len(keys) // args.count] for index in range(args.count)]
    if not keys:
        raise InputError(f"{args.data_in}: no utterance was chosen")
    write_data_dir(args.data_out, data.subset(keys))
    if args.rest:
        rest = set(data.utterances) - set(keys)
        if not rest:
            raise InputError(f"{args.data_in}: has too few utterances to leave any for {args.rest}")
        write_data_dir(args.rest, data.subset(rest))
    tool.log(f"took {len(keys)} of {len(data.utterances)} utterances")
