#!/usr/bin/env python3
"""Tabulate how many known words are kept and right, and how many unknown ones rejected, at each confidence.

Example:
  local/score_rejection.py data/train_known/text data/test/text scores.tsv rejection.tsv
"""

from statistics import mean

from phonemark.cli.tool import Tool

tool = Tool(__doc__)
tool.argument("train_text", "Its words are the known ones")
tool.argument("text", "The references")
tool.argument("scores", "From decode-plsl")
tool.argument("table_out", "TSV file")

with tool.run() as args:
    from phonemark.io.sheets import read_sheet, write_tsv
    from phonemark.plsl.reading import read_labels

    known, truth = set(read_labels(args.train_text).values()), read_labels(args.text)
    best = [
        (truth[key], word, float(trust)) for key, _, word, _, trust in read_sheet(args.scores)[1] if trust
    ]
    rows = []
    for least in -0.2, -0.1, -0.05, 0.0, 0.05, 0.1:
        kept = mean(heard == said and trust >= least for said, heard, trust in best if said in known)
        rejected = mean(trust < least for said, _, trust in best if said not in known)
        rows.append([least, f"{100 * kept:.1f}", f"{100 * rejected:.1f}"])
    write_tsv(args.table_out, ["min-confidence", "% known kept and right", "% unknown rejected"], rows)
