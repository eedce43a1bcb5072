#!/usr/bin/env python3
"""Write VoxAngeles as a data dir of phone strings, with each language as a speaker.

Also writes reference.ctm, the corpus's boundaries, and halves, which names each utterance's half:
every other language is for development, and the rest are held out.

VoxAngeles is by Chodroff, Pažon, Baker and Moran (2024), CC BY-NC 4.0: github.com/pacscilab/voxangeles.

Example:
  local/prepare_voxangeles.py --corpus=/data/voxangeles data/local
"""

import zipfile
from pathlib import Path

from get_corpus import Utterance, audio_by_stem, download, find_corpus, write_utterances

from phonemark.cli.tool import Tool
from phonemark.io.boundaries import read_boundaries
from phonemark.io.ctm import write_ctm
from phonemark.io.keyed import write_keyed

URL = "https://github.com/pacscilab/voxangeles/archive/c595ea8b.tar.gz"
DEVELOPMENT = "ace bem bhk bwr col dyo eus gaa haw idu kub led njm tsw"
HELD_OUT = "ajp bfd brv cha dag ell ffm gwx hni kea lad lkt run wuu"
HALVES = dict.fromkeys(DEVELOPMENT.split(), "development") | dict.fromkeys(HELD_OUT.split(), "held-out")


def fetch(directory: Path) -> None:
    """The audited languages come as a zip archive each."""
    download(URL, directory)
    for archive in directory.glob("data/audited_aligned/*.zip"):
        if archive.stem in HALVES:
            with zipfile.ZipFile(archive) as files:
                files.extractall(archive.parent)


tool = Tool(__doc__)
tool.option("--corpus", "", "Where VoxAngeles is; else $PHONEMARK_CORPORA/voxangeles; else it is downloaded")
tool.argument("out_dir", "Where to write")

with tool.run() as args:
    corpus, out = find_corpus(args.corpus, "voxangeles", fetch), Path(args.out_dir)
    if (corpus / "data/audited_aligned").is_dir():
        corpus /= "data/audited_aligned"
    audio = audio_by_stem(corpus)
    reference = {key: phones for key, phones in read_boundaries(corpus).items() if phones and key in audio}
    utterances = [
        Utterance(key, key.split("-")[0], audio[key], [phone.label for phone in phones])
        for key, phones in reference.items()
    ]
    write_utterances(out / "train", utterances)
    write_ctm(out / "reference.ctm", reference)
    write_keyed(out / "halves", {each.key: HALVES.get(each.speaker, "held-out") for each in utterances})
