#!/usr/bin/env python3
"""Tabulate the percentage of words right in each group of words, for each decoding.

Example:
  local/score_groups.py data/local/word2group data/test/text languages.tsv exp/plsl/decode_*/hyp.txt
"""

from pathlib import Path
from statistics import mean

from phonemark.cli.tool import Tool

tool = Tool(__doc__)
tool.argument("word2group", "Each word's group")
tool.argument("text", "The references")
tool.argument("table_out", "TSV file")
tool.argument("hypotheses", "hyp.txt files", many=True)

with tool.run() as args:
    from phonemark.io.sheets import write_tsv
    from phonemark.io.tables import read_tokens, read_utt2spk

    group_of, truth, rows = read_utt2spk(args.word2group), dict(read_tokens(args.text)), []
    groups = {name: [key for key in truth if group_of[truth[key][0]] == name] for name in group_of.values()}
    groups["all"] = list(truth)
    for path in args.hypotheses:
        heard = dict(read_tokens(path))
        rates = [100 * mean(heard.get(key) == truth[key] for key in keys) for keys in groups.values()]
        rows.append([str(Path(path).parent), *(f"{rate:.1f}" for rate in rates)])
    write_tsv(args.table_out, ["decoding", *groups], rows)
