#!/usr/bin/env python3
"""Write Mini LibriSpeech's data dirs (train, test) in lower case, and lexicon.txt.

train is train-clean-5 and test is dev-clean-2. The lexicon is all of CMUdict, without stress marks.
If you have LibriSpeech's own lexicon and language models (openslr.org/11), name them: the lexicon then takes
CMUdict's place, and the model is copied to lm.arpa, both in lower case.

The corpus is by Panayotov, Chen, Povey and Khudanpur, under CC BY 4.0: openslr.org/31.

Example:
  local/prepare_mini_librispeech.py --corpus=/data/mini_librispeech data/local
  local/prepare_mini_librispeech.py --lexicon=librispeech-lexicon.txt --lm=3-gram.arpa.gz data/local
"""

from pathlib import Path

from english_lexicon import cmudict_entries, without_stress
from get_corpus import Utterance, audio_by_stem, download, find_corpus, write_utterances

from phonemark.cli.tool import Tool
from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.io.text import read_lines, tokens
from phonemark.lang.dictionary import read_dictionary, write_dictionary

URL = "https://www.openslr.org/resources/31/{}.tar.gz"
SIZES = {"train-clean-5": "332 MB, the first of two", "dev-clean-2": "126 MB"}
PARTS = {"train": "train-clean-5", "test": "dev-clean-2"}


def fetch(directory: Path) -> None:
    """Both archives unpack to LibriSpeech/, with the same notes beside the speech."""
    for part, size in SIZES.items():
        unpacked = directory / f".{part}"
        unpacked.mkdir()
        download(URL.format(part), unpacked, size)
        for path in list(unpacked.iterdir()):
            path.replace(directory / path.name)
        unpacked.rmdir()


def utterances(part: Path) -> list[Utterance]:
    """Each chapter's transcript has lines like "84-121550-0000 BUT WITH FULL", whose speaker is 84."""
    if not part.is_dir():
        raise InputError(f"{part}: no such directory; --corpus needs both {' and '.join(PARTS.values())}")
    audio = audio_by_stem(part)
    found = []
    for transcript in sorted(part.glob("*/*/[!.]*.trans.txt")):
        for number, line in read_lines(transcript):
            key, *words = tokens(line.lower())
            if key not in audio:
                raise InputError(f"{transcript}:{number}: no recording is named {key}; check --corpus")
            found.append(Utterance(key, key.partition("-")[0], audio[key], words))
    return found


def copy_in_lower_case(arpa: str, copy: Path) -> None:
    """ARPA's own markers are in lower case already. Other readers want a blank line before each."""
    with atomic_write(copy) as stream:
        for _, line in read_lines(arpa):
            stream.write("\n" * line.startswith("\\") + line.lower() + "\n")


tool = Tool(__doc__)
tool.option("--corpus", "", "Where it is; else $PHONEMARK_CORPORA/mini_librispeech; else it is downloaded")
tool.option("--lexicon", "", "LibriSpeech's own lexicon, to use in place of CMUdict")
tool.option("--lm", "", "One of LibriSpeech's own ARPA files, gzipped or not")
tool.argument("out_dir", "Where to write")

with tool.run() as args:
    out = Path(args.out_dir)
    entries = without_stress(read_dictionary(args.lexicon)) if args.lexicon else cmudict_entries()
    write_dictionary(out / "lexicon.txt", entries)
    if args.lm:
        copy_in_lower_case(args.lm, out / "lm.arpa")

    corpus = find_corpus(args.corpus, "mini_librispeech", fetch)
    if (corpus / "LibriSpeech").is_dir():
        corpus /= "LibriSpeech"
    for name, part in PARTS.items():
        write_utterances(out / name, utterances(corpus / part))
