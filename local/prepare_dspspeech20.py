#!/usr/bin/env python3
"""Write DSPSpeech-20's data dirs (all, train, test) and word2group, each word's language.

The last six speakers are the test; the others train, with one take of each word. For the trial of unknown
words, train is also cut into train_known and train_new.
The corpus is github.com/zhongyuchen/DSPSpeech-20 (MIT).

Example:
  local/prepare_dspspeech20.py --corpus=/data/dspspeech20 data/local
"""

import re
from pathlib import Path

from get_corpus import Utterance, audio_by_stem, download, find_corpus, write_utterances

from phonemark.cli.tool import Tool
from phonemark.io.atomic import atomic_write

URL = "https://github.com/zhongyuchen/DSPSpeech-20/archive/8165959c.tar.gz"
MANDARIN = ["数字", "语音", "语言", "识别", "中国", "总工", "北京", "背景", "上海", "商行", "复旦", "饭店"]
ENGLISH = ["Speech", "Speaker", "Signal", "Process", "Print", "Open", "Close", "Project"]
WORDS = MANDARIN + ENGLISH
NEW_WORDS = WORDS[3::4]
TAKES = "03", "08", "13", "18"

tool = Tool(__doc__)
tool.option("--corpus", "", "Where it is; else $PHONEMARK_CORPORA/dspspeech20; else it is downloaded")
tool.argument("out_dir", "Where to write")

with tool.run() as args:
    corpus = find_corpus(args.corpus, "dspspeech20", lambda directory: download(URL, directory))
    out, clips = Path(args.out_dir), []
    for stem, path in audio_by_stem(corpus).items():
        if (name := re.fullmatch(r"(\w+?)[-_]([01]\d)[-_](\d\d)", stem)) and name[3] in TAKES:
            clips.append(Utterance("-".join(name.groups()), name[1], path, [WORDS[int(name[2])]]))
    tested = sorted({clip.speaker for clip in clips})[-6:]
    test = [clip for clip in clips if clip.speaker in tested]
    train = [clip for clip in clips if clip.speaker not in tested and clip.key.endswith(TAKES[0])]
    write_utterances(out / "all", train + test)
    write_utterances(out / "test", test)
    write_utterances(out / "train", train)
    write_utterances(out / "train_known", [clip for clip in train if clip.words[0] not in NEW_WORDS])
    write_utterances(out / "train_new", [clip for clip in train if clip.words[0] in NEW_WORDS])
    with atomic_write(out / "word2group") as stream:
        stream.writelines(f"{word} {'Mandarin' if word in MANDARIN else 'English'}\n" for word in WORDS)
