#!/usr/bin/env python3
"""Write FSDD's data dirs: test (all of it), train (takes 0 and 1), and train_S and test_S for each speaker S.

Fold S trains on the other speakers' part of train. The Free Spoken Digit Dataset is by Zohar Jackson and its
contributors, under CC BY-SA 4.0: github.com/Jakobovski/free-spoken-digit-dataset.

Example:
  local/prepare_fsdd.py --corpus=/data/fsdd data/local
"""

import re
from pathlib import Path

from get_corpus import Utterance, audio_by_stem, download, find_corpus, write_utterances

from phonemark.cli.tool import Tool
from phonemark.io.atomic import atomic_write

URL = "https://github.com/Jakobovski/free-spoken-digit-dataset/archive/26eb9aaf.tar.gz"
DIGITS = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]
NATIVE = {"jackson", "theo"}

tool = Tool(__doc__)
tool.option("--corpus", "", "Where FSDD is; else $PHONEMARK_CORPORA/fsdd; else it is downloaded")
tool.argument("out_dir", "Where to write")

with tool.run() as args:
    corpus = find_corpus(args.corpus, "fsdd", lambda directory: download(URL, directory, "about 16 MB"))
    out = Path(args.out_dir)
    clips = []
    for stem, path in audio_by_stem(corpus).items():
        if name := re.fullmatch(r"(\d)_(\w+)_(\d+)", stem):
            digit, speaker, take = name.groups()
            clips.append(Utterance(f"{speaker}-{digit}-{int(take):02}", speaker, path, [DIGITS[int(digit)]]))
    examples = [clip for clip in clips if clip.key.endswith(("-00", "-01"))]
    write_utterances(out / "test", clips)
    write_utterances(out / "train", examples)
    with atomic_write(out / "spk2group") as groups:
        for speaker in sorted({clip.speaker for clip in clips}):
            write_utterances(out / f"train_{speaker}", [clip for clip in examples if clip.speaker != speaker])
            write_utterances(out / f"test_{speaker}", [clip for clip in clips if clip.speaker == speaker])
            groups.write(f"{speaker} {'native' if speaker in NATIVE else 'non-native'}\n")
