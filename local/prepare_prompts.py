#!/usr/bin/env python3
"""Write data dirs (train, test) of the Asterisk prompts, and for English lexicon.txt from CMUdict.

The prompts are spoken by Allison Smith (CC BY-SA 3.0). Every tenth is the test set. They come from
--corpus, $PHONEMARK_CORPORA/prompts_LANG, an installed copy, Debian's packages, or Asterisk's archive.

Example:
  local/prepare_prompts.py --lang=es data/local
"""

import logging
import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from english_lexicon import cmudict_entries
from get_corpus import AUDIO_SUFFIXES, Utterance, download, find_corpus, write_utterances

from phonemark.cli.tool import Tool
from phonemark.errors import InputError
from phonemark.io.text import read_lines, tokens
from phonemark.lang.dictionary import read_dictionary, write_dictionary

logger = logging.getLogger("phonemark.prepare_prompts")
URL = "https://downloads.asterisk.org/pub/telephony/sounds/releases/asterisk-core-sounds-{}-wav-1.6.1.tar.gz"
SIZE = "about 20 MB"
VOICES = {"en": "en_US_f_Allison", "es": "es_MX_f_Allison"}
NOTES = re.compile(r"\[.*?\]|\(.*?\)|<.*?>")
TABLES = Path(__file__).resolve().parent / "prompts"


def locate(root: Path, lang: str) -> tuple[Path, Path] | None:
    """The transcripts and the recordings, laid out as in Asterisk's archive or as Debian installs them."""
    share = root / "usr/share"
    for text, audio in (
        (root / f"core-sounds-{lang}.txt", root),
        (
            share / f"doc/asterisk-core-sounds-{lang}/core-sounds-{lang}.txt.gz",
            share / "asterisk/sounds" / VOICES[lang],
        ),
    ):
        if text.is_file() and recordings(audio):
            return text, audio
    return None


def recordings(directory: Path) -> dict[str, Path]:
    """By the names that the transcripts use, like digits/1f; their case differs from the files'."""
    paths = (path for path in sorted(directory.rglob("*")) if path.suffix.lower() in AUDIO_SUFFIXES)
    return {path.relative_to(directory).with_suffix("").as_posix().lower(): path for path in paths}


def fetch(directory: Path, lang: str) -> None:
    try:
        unpack_debian_packages(
            directory, [f"asterisk-core-sounds-{lang}", f"asterisk-core-sounds-{lang}-wav"]
        )
    except (OSError, subprocess.CalledProcessError):
        logger.info("apt cannot give the prompts here")
        download(URL.format(lang), directory, SIZE)


def unpack_debian_packages(directory: Path, packages: list[str]) -> None:
    """Needs no root. Where apt has no lists, or stale ones, it gets its own into a scratch folder."""
    scratch = directory / "apt"
    (scratch / "lists/partial").mkdir(parents=True)

    def run(*command: str | Path) -> None:
        subprocess.run(command, cwd=scratch, check=True, capture_output=True, stdin=subprocess.DEVNULL)

    logger.info("Getting %s through apt (%s)", " and ".join(packages), SIZE)
    try:
        try:
            run("apt-get", "download", *packages)
        except subprocess.CalledProcessError:
            own = ["-o", f"Dir::State::Lists={scratch}/lists", "-o", f"Dir::Cache={scratch}"]
            run("apt-get", *own, "update")
            run("apt-get", *own, "download", *packages)
        for package in scratch.glob("*.deb"):
            run("dpkg-deb", "--extract", package, directory)
    finally:
        shutil.rmtree(scratch)


def prompts(text: Path, audio: dict[str, Path], lang: str) -> Iterator[Utterance]:
    """From lines like "vm-Cust1: folder 5". Tones and silences have only a note, and are left out."""
    rows = (tokens(line) for _, line in read_lines(TABLES / f"spoken_{lang}.txt"))
    spoken = {written: words for written, *words in rows}
    for _, line in read_lines(text):
        name, _, transcript = line.lower().partition(":")
        written = re.findall(r"[0-9]+(?:\.[0-9]+)?|[^\W\d_]+(?:'[a-z]+)?|[*#]", NOTES.sub(" ", transcript))
        words = [word for each in written for word in spoken.get(each, [each])]
        if words and name in audio:  # popped, because one name is given twice
            yield Utterance(f"allison-{name.replace('/', '-')}", "allison", audio.pop(name), words)


def write_english_lexicon(path: Path, words: set[str]) -> None:
    """CMUdict without its stress marks, and our own entries for the words that it lacks."""
    entries = [*read_dictionary(TABLES / "lexicon_en.txt"), *cmudict_entries(words)]
    write_dictionary(
        path, sorted((entry for entry in entries if entry[0] in words), key=lambda entry: entry[0])
    )


tool = Tool(__doc__)
tool.option("--lang", "en", "English or Spanish", choices=list(VOICES))
tool.option("--corpus", "", "An unpacked archive of the prompts, with its core-sounds-LANG.txt")
tool.argument("out_dir", "Where to write")

with tool.run() as args:
    installed = "/" if locate(Path("/"), args.lang) else ""
    root = find_corpus(args.corpus or installed, f"prompts_{args.lang}", lambda to: fetch(to, args.lang))
    if not (found := locate(root, args.lang)):
        raise InputError(f"{root}: lacks core-sounds-{args.lang}.txt or the recordings; check --corpus")

    utterances = sorted(prompts(found[0], recordings(found[1]), args.lang))
    out = Path(args.out_dir)
    write_utterances(out / "train", [each for index, each in enumerate(utterances) if index % 10 != 9])
    write_utterances(out / "test", utterances[9::10])
    if args.lang == "en":
        write_english_lexicon(out / "lexicon.txt", {word for each in utterances for word in each.words})
