#!/usr/bin/env python3
"""Write AN4's data dirs (train, test), lexicon.txt, an4.lm and keywords.txt.

AN4 is Carnegie Mellon University's alphanumeric corpus: github.com/cmusphinx/an4.

Example:
  local/prepare_an4.py --corpus=/data/an4 data/local
"""

from pathlib import Path

from get_corpus import Utterance, audio_by_stem, download, find_corpus, write_utterances

from phonemark.cli.tool import Tool
from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.io.text import read_lines, tokens

URL = "https://github.com/cmusphinx/an4/archive/b567d132.tar.gz"
DIGITS = "ZERO OH ONE TWO THREE FOUR FIVE SIX SEVEN EIGHT NINE"
COMMANDS = "ENTER ERASE GO HELP NO REPEAT RUBOUT START STOP YES"


def utterances(transcription: Path, audio: dict[str, Path]) -> list[Utterance]:
    """From lines like "<s> YES </s> (an251-fash-b)", whose speaker is fash."""
    found = []
    for number, line in read_lines(transcription):
        *words, name = tokens(line)
        if (stem := name.strip("()")) not in audio:
            raise InputError(f"{transcription}:{number}: no recording is named {stem}; check --corpus")
        prompt, speaker, microphone = stem.split("-")
        spoken = [word for word in words if word not in ("<s>", "</s>")]
        found.append(Utterance(f"{speaker}-{prompt}-{microphone}", speaker, audio[stem], spoken))
    return found


tool = Tool(__doc__)
tool.option("--corpus", "", "Where AN4 is; else $PHONEMARK_CORPORA/an4; else it is downloaded")
tool.argument("out_dir", "Where to write")

with tool.run() as args:
    corpus = find_corpus(args.corpus, "an4", lambda directory: download(URL, directory, "about 70 MB"))
    out, audio = Path(args.out_dir), audio_by_stem(corpus)
    for part in "train", "test":
        write_utterances(out / part, utterances(corpus / "etc" / f"an4_{part}.transcription", audio))
    for name, content in {
        "lexicon.txt": (corpus / "etc/an4.dic").read_bytes(),
        "an4.lm": (corpus / "etc/an4.lm").read_bytes(),
        "keywords.txt": f"{DIGITS}\n{COMMANDS}\n".encode(),
    }.items():
        with atomic_write(out / name, "wb") as stream:
            stream.write(content)
