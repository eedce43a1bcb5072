#!/usr/bin/env python3
"""Write DSPSpeech-20's data dirs (all, train, test) and word2group, each word's language.

Of the corpus's 34 speakers, in the order of their names, the first 14 train, with one take of each word.
The next 6 are the test, with four takes. For the trial of unknown words, train is also cut into train_known
and train_new.
The corpus is github.com/zhongyuchen/DSPSpeech-20 (MIT).

Example:
  local/prepare_dspspeech20.py --corpus=/data/dspspeech20 data/local
"""

import re
from pathlib import Path, PurePosixPath

from get_corpus import Utterance, audio_by_stem, download, find_corpus, write_utterances

from phonemark.cli.tool import Tool
from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write

URL = "https://github.com/zhongyuchen/DSPSpeech-20/archive/8165959c.tar.gz"
MANDARIN = ["数字", "语音", "语言", "识别", "中国", "总工", "北京", "背景", "上海", "商行", "复旦", "饭店"]
ENGLISH = ["Speech", "Speaker", "Signal", "Process", "Print", "Open", "Close", "Project"]
WORDS = MANDARIN + ENGLISH
NEW_WORDS = WORDS[3::4]
TAKES = "03", "08", "13", "18"
TRAIN_SPEAKERS = 14
TEST_SPEAKERS = 6
CLIP_NAME = re.compile(rf"(?P<speaker>\w+?)[-_](?P<word>[01]\d)[-_](?P<take>{'|'.join(TAKES)})")


def fetch(directory: Path) -> None:
    def wanted(name: PurePosixPath) -> bool:
        return name.suffix != ".wav" or CLIP_NAME.fullmatch(name.stem) is not None

    download(URL, directory, "about 520 MB; four takes of the twenty are kept, in 180 MB", wanted)


def read_clips(corpus: Path) -> list[Utterance]:
    return [
        Utterance("-".join(name.groups()), name["speaker"], path, [WORDS[int(name["word"])]])
        for stem, path in audio_by_stem(corpus).items()
        if (name := CLIP_NAME.fullmatch(stem))
    ]


tool = Tool(__doc__)
tool.option("--corpus", "", "Where it is; else $PHONEMARK_CORPORA/dspspeech20; else it is downloaded")
tool.argument("out_dir", "Where to write")

with tool.run() as args:
    corpus = find_corpus(args.corpus, "dspspeech20", fetch)
    out = Path(args.out_dir)
    clips = read_clips(corpus)
    speakers = sorted({clip.speaker for clip in clips})[: TRAIN_SPEAKERS + TEST_SPEAKERS]
    if len(speakers) <= TEST_SPEAKERS:
        raise InputError(
            f"{corpus}: has {len(speakers)} speakers, which leaves none to train; check --corpus"
        )
    test = [clip for clip in clips if clip.speaker in speakers[-TEST_SPEAKERS:]]
    train = [
        clip for clip in clips if clip.speaker in speakers[:-TEST_SPEAKERS] and clip.key.endswith(TAKES[0])
    ]
    write_utterances(out / "all", train + test)
    write_utterances(out / "test", test)
    write_utterances(out / "train", train)
    write_utterances(out / "train_known", [clip for clip in train if clip.words[0] not in NEW_WORDS])
    write_utterances(out / "train_new", [clip for clip in train if clip.words[0] in NEW_WORDS])
    with atomic_write(out / "word2group") as stream:
        stream.writelines(f"{word} {'Mandarin' if word in MANDARIN else 'English'}\n" for word in WORDS)
