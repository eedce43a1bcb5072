#!/usr/bin/env python3
"""Change, add or drop one word in some transcripts; or score the suspects that aligning them gave.

The new word is drawn from the running words of all the transcripts. A mistake is pointed to if the surest
suspect word of its utterance is that word. A missing word counts as both its neighbours.

Example:
  local/spoil_words.py data/train/text exp/spoiled/data/text
  local/spoil_words.py --score=exp/spoiled/ali data/train/text exp/spoiled/data/text
"""

import random
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from phonemark.cli.tool import Tool
from phonemark.io.keyed import write_keyed
from phonemark.io.sheets import read_sheet
from phonemark.io.tables import read_tokens

KINDS = "wrong", "extra", "missing"


class Mistake(NamedTuple):
    kind: str
    position: int  # in the spoiled transcript, from 0

    @property
    def words(self) -> set[int]:
        return {self.position - 1, self.position} if self.kind == "missing" else {self.position}


def spoil(text: dict[str, list[str]], share: float, seed: int) -> dict[str, Mistake]:
    """Changes `text` in place."""
    chance = random.Random(seed)
    running = [word for words in text.values() for word in words]
    keys = [key for key, words in text.items() if len(set(words)) > 1]
    mistakes = {}
    for number, key in enumerate(chance.sample(keys, round(share * len(keys)))):
        kind = KINDS[(seed + number) % len(KINDS)]
        words = text[key]
        position = chance.randrange(len(words) + (kind == "extra"))
        new = chance.choice([word for word in running if [word] != words[position : position + 1]])
        words[position : position + (kind != "extra")] = [] if kind == "missing" else [new]
        mistakes[key] = Mistake(kind, position)
    return mistakes


def print_scores(folder: Path, mistakes: dict[str, Mistake], utterances: int) -> None:
    listed = {row[0] for name in ("suspects.tsv", "failed.tsv") for row in read_sheet(folder / name)[1]}
    surest = {
        row[0]: Mistake(row[3], int(row[1]) - 1) for row in read_sheet(folder / "suspect_words.tsv")[1][::-1]
    }
    counts: Counter[tuple[str, str]] = Counter()
    for key, mistake in mistakes.items():
        counts[mistake.kind, "all"] += 1
        counts[mistake.kind, "listed"] += key in listed
        counts[mistake.kind, "pointed"] += key in surest and bool(surest[key].words & mistake.words)
    print("transcripts", "count", "listed", "pointed to", sep="\t")
    for kind in KINDS:
        print(kind, counts[kind, "all"], counts[kind, "listed"], counts[kind, "pointed"], sep="\t")
    print("correct", utterances - len(mistakes), len(listed - mistakes.keys()), "", sep="\t")


tool = Tool(__doc__)
tool.option("--share", 0.1, "of the transcripts")
tool.option("--seed", 0, "of the choices")
tool.option("--score", "", "alignment dir of the spoiled text; the other options must be as they were")
tool.argument("text", "the right transcripts")
tool.argument("spoiled", "the same with mistakes; it is written unless --score is given")

with tool.run() as args:
    text = dict(read_tokens(f"ark:{args.text}"))
    mistakes = spoil(text, args.share, args.seed)
    if args.score:
        print_scores(Path(args.score), mistakes, len(text))
    else:
        write_keyed(Path(args.spoiled), {key: " ".join(words) for key, words in text.items()})
