#!/usr/bin/env python3
"""Write 28 of VoxAngeles' languages as a data dir of phone strings, with each language as a speaker.

Also writes reference.ctm, the corpus's boundaries, and halves, which names each utterance's half:
every other language is for development, and the rest are held out.

VoxAngeles is by Chodroff, Pažon, Baker and Moran (2024), CC BY-NC 4.0: github.com/pacscilab/voxangeles.

Example:
  local/prepare_voxangeles.py --corpus=/data/voxangeles data/local
"""

import zipfile
from pathlib import Path, PurePosixPath

from get_corpus import Utterance, audio_by_stem, download, find_corpus, write_utterances

from phonemark.cli.tool import Tool
from phonemark.errors import InputError
from phonemark.io.boundaries import read_boundaries
from phonemark.io.ctm import write_ctm
from phonemark.io.keyed import write_keyed

URL = "https://github.com/pacscilab/voxangeles/archive/c595ea8b.tar.gz"
DEVELOPMENT = "ace bem bhk bwr col dyo eus gaa haw idu kub led njm tsw"
HELD_OUT = "ajp bfd brv cha dag ell ffm gwx hni kea lad lkt run wuu"
HALVES = dict.fromkeys(DEVELOPMENT.split(), "development") | dict.fromkeys(HELD_OUT.split(), "held-out")


def fetch(directory: Path) -> None:
    def wanted(name: PurePosixPath) -> bool:
        return (
            name.parent.name == "audited_aligned" and name.stem in HALVES or name.name.startswith("LICENSE")
        )

    download(URL, directory, "95 languages: allow 1 GB or more; the 28 that are used are kept", wanted)


def unpacked(audited: Path, scratch: Path) -> Path:
    """The audited languages come as a zip archive each. They are unpacked outside the corpus, once."""
    if all((audited / language).is_dir() for language in HALVES) or not any(audited.glob("*.zip")):
        return audited
    for language in HALVES:
        if (scratch / language).is_dir():
            continue
        archive = audited / f"{language}.zip"
        partial = scratch / f".{language}.partial"
        try:
            with zipfile.ZipFile(archive) as files:
                files.extractall(partial)
        except zipfile.BadZipFile as error:
            raise InputError(f"{archive}: {error}; get the corpus again") from None
        partial.rename(scratch / language)
    return scratch.resolve()


tool = Tool(__doc__)
tool.option("--corpus", "", "Where VoxAngeles is; else $PHONEMARK_CORPORA/voxangeles; else it is downloaded")
tool.argument("out_dir", "Where to write")

with tool.run() as args:
    corpus = find_corpus(args.corpus, "voxangeles", fetch)
    out = Path(args.out_dir)
    if (corpus / "data/audited_aligned").is_dir():
        corpus = unpacked(corpus / "data/audited_aligned", out / "unpacked")
    audio = {key: path for key, path in audio_by_stem(corpus).items() if key.split("-")[0] in HALVES}
    reference = {key: phones for key, phones in read_boundaries(corpus).items() if phones and key in audio}
    utterances = [
        Utterance(key, key.split("-")[0], audio[key], [phone.label for phone in phones])
        for key, phones in reference.items()
    ]
    write_utterances(out / "train", utterances)
    write_ctm(out / "reference.ctm", reference)
    write_keyed(out / "halves", {each.key: HALVES[each.speaker] for each in utterances})
