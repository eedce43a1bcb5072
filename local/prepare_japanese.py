#!/usr/bin/env python3
"""Write data dirs of Japanese words, transcribed in kana.

  train, test    Tofugu and WaniKani's words (CC BY-SA 4.0); every tenth reading is the test set
  other_voices   Kanji alive's words (CC BY 4.0)
  shared_train   one Tofugu example of each reading that both corpora have
  shared_test    Kanji alive's recordings of those readings

Neither corpus says which voice speaks a word, so each counts as one speaker.

Example:
  local/prepare_japanese.py --tofugu=/data/tofugu --kanjialive=/data/kanjialive data/local
"""

import json
import re
import unicodedata
from pathlib import Path

from get_corpus import Utterance, audio_by_stem, download, find_corpus, write_utterances

from phonemark.cli.tool import Tool
from phonemark.errors import InputError
from phonemark.io.text import read_lines

TOFUGU_URL = "https://github.com/tofugu/japanese-vocabulary-pronunciation-audio/archive/9725e0e7.tar.gz"
KANJIALIVE_URL = "https://github.com/Niraj-01/langlang/archive/3d2a4bed.tar.gz"
# One numbering of Kanji alive's files runs through these lists, in this order.
WORD_LISTS = "jlpt_n5", "jlpt_n4", "jlpt_n5_gap", "jlpt_n4_gap", "jlpt_n5_gap2", "jlpt_n4_gap2"
KANA = "[ぁ-ゖァ-ヺー]+"


def fetch_tofugu(directory: Path) -> None:
    """Every recording is there as MP3 and as Ogg. The first is kept."""
    download(
        TOFUGU_URL, directory, "12,700 clips: allow a few hundred MB", lambda name: name.suffix != ".ogg"
    )


def fetch_kanjialive(directory: Path) -> None:
    """The recordings are part of a program for learning languages, of which the rest is not kept."""
    download(
        KANJIALIVE_URL, directory, "allow some tens of MB", lambda name: name.parent.name in ("ja", "data")
    )


def tofugu_words(corpus: Path) -> list[Utterance]:
    """A recording is named word【reading】."""
    audio = {unicodedata.normalize("NFC", stem): path for stem, path in audio_by_stem(corpus).items()}
    named = [
        (match[1], audio[stem]) for stem in sorted(audio) if (match := re.search(f"【({KANA})】$", stem))
    ]
    return [Utterance(f"tofugu-{n:04d}", "tofugu", path, [kana]) for n, (kana, path) in enumerate(named)]


def kanjialive_words(corpus: Path) -> list[Utterance]:
    """Read index.tsv (file, word, reading) or, in a download, the word lists that number the files."""
    if (corpus / "index.tsv").is_file():
        audio = audio_by_stem(corpus)
        rows = (line.split("\t") for _, line in read_lines(corpus / "index.tsv"))
        readings = {Path(row[0]).stem: row[-1].strip() for row in rows}
    else:
        audio = audio_by_stem(corpus / "public/audio/ja")
        words = [
            word for name in WORD_LISTS for word in json.loads((corpus / f"data/{name}.json").read_bytes())
        ]
        listed = {
            str(index): (word.get("reading") or word["word"]).strip() for index, word in enumerate(words)
        }
        readings = {stem: listed.get(re.sub(r"\.[0-9]$", "", stem), "") for stem in audio}  # 17.2 is 17 again
    return [
        Utterance(f"kanjialive-{stem}", "kanjialive", audio[stem], [kana])
        for stem, kana in readings.items()
        if stem in audio and re.fullmatch(KANA, kana)
    ]


tool = Tool(__doc__)
tool.option("--tofugu", "", "Where it is; else $PHONEMARK_CORPORA/tofugu; else it is downloaded")
tool.option("--kanjialive", "", "Where it is; else $PHONEMARK_CORPORA/kanjialive; else it is downloaded")
tool.argument("out_dir", "Where to write")

with tool.run() as args:
    tofugu = tofugu_words(find_corpus(args.tofugu, "tofugu", fetch_tofugu))
    others = kanjialive_words(find_corpus(args.kanjialive, "kanjialive", fetch_kanjialive))
    if not (tofugu and others):
        raise InputError("found no recordings with readings; check --tofugu and --kanjialive")

    first_examples = {each.words[0]: each for each in reversed(tofugu)}
    held_out = set(sorted(first_examples)[::10])
    shared = first_examples.keys() & {each.words[0] for each in others}
    for name, part in {
        "train": [each for each in tofugu if each.words[0] not in held_out],
        "test": [each for each in tofugu if each.words[0] in held_out],
        "other_voices": others,
        "shared_train": [first_examples[reading] for reading in shared],
        "shared_test": [each for each in others if each.words[0] in shared],
    }.items():
        write_utterances(Path(args.out_dir, name), part)
