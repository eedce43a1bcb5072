#!/usr/bin/env python3
"""Print precision at N: the percentage of an example's N best hits that are right.

N is how often its word occurs. A hit is right if its middle lies in an occurrence not found before.

Example:
  local/score_search.py data/train_theo/text data/joined_theo/words.ctm hits.tsv
"""

from collections import defaultdict
from statistics import mean

from phonemark.cli.tool import Tool

tool = Tool(__doc__)
tool.argument("text", "The examples' words")
tool.argument("words_ctm", "Where the words are")
tool.argument("hits", "From search-plsl")

with tool.run() as args:
    from phonemark.io.ctm import read_ctm
    from phonemark.io.sheets import read_sheet
    from phonemark.io.tables import read_tokens

    occurrences, hits, precisions = defaultdict(list), defaultdict(list), []
    for recording, intervals in read_ctm(args.words_ctm).items():
        for interval in intervals:
            occurrences[interval.label].append((recording, interval.start, interval.end))
    for example, recording, start, end, _ in read_sheet(args.hits)[1]:
        hits[example].append((recording, (float(start) + float(end)) / 2))
    for example, words in read_tokens(args.text):
        if wanted := occurrences[words[0]]:
            best = hits[example][: len(wanted)]
            found = [
                any(key == where and first <= time < last for where, time in best)
                for key, first, last in wanted
            ]
            precisions.append(mean(found))
    print(f"{100 * mean(precisions):.1f}")
