#!/usr/bin/env python3
"""Print the directory of a corpus: the one given, or $PHONEMARK_CORPORA/NAME, or else a download.

A download is unpacked into downloads/NAME, without the archive's top folder, and is kept.

Example:
  local/get_corpus.py --corpus="$corpus" an4 https://github.com/cmusphinx/an4/archive/b567d132.tar.gz
"""

import http.client
import logging
import os
import shutil
import tarfile
import tempfile
import urllib.request
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from phonemark.cli.tool import Tool
from phonemark.errors import InputError
from phonemark.io.datadir import DataDir, write_data_dir

logger = logging.getLogger("phonemark.get_corpus")
AUDIO_SUFFIXES = [".wav", ".flac", ".sph", ".opus", ".mp3", ".ogg"]  # in order of preference


class Utterance(NamedTuple):
    key: str
    speaker: str
    audio: Path
    words: list[str]


def find_corpus(given: str, name: str, fetch: Callable[[Path], None]) -> Path:
    """`fetch` fills an empty directory, which gets its final name only when it is whole."""
    if given:
        if not Path(given).is_dir():
            raise InputError(f"{given}: no such directory; --corpus needs the folder that holds {name}")
        return Path(given).resolve()
    if (corpora := os.environ.get("PHONEMARK_CORPORA")) and Path(corpora, name).is_dir():
        return Path(corpora, name).resolve()
    target = Path("downloads", name).resolve()
    if not target.is_dir():
        target.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".partial") as scratch:
            Path(scratch, name).mkdir()
            fetch(Path(scratch, name))
            Path(scratch, name).rename(target)
    return target


def download(url: str, directory: Path) -> None:
    """Unpack a tar archive as it arrives. Only plain files are taken, and none from outside its tree."""
    from tqdm import tqdm

    logger.info("Downloading %s", url)
    try:
        with (
            urllib.request.urlopen(url, timeout=60) as response,
            tarfile.open(fileobj=response, mode="r|*") as archive,
        ):
            for member in tqdm(archive, unit=" files", disable=None, leave=False):
                path = (directory / member.name).resolve()
                if (
                    member.isfile()
                    and path.is_relative_to(directory)
                    and (file := archive.extractfile(member))
                ):
                    path.parent.mkdir(parents=True, exist_ok=True)
                    with open(path, "wb") as copy:
                        shutil.copyfileobj(file, copy)
    except (OSError, EOFError, tarfile.TarError, zlib.error, http.client.HTTPException) as error:
        raise InputError(f"cannot get {url} ({error}); unpack it yourself and pass --corpus DIR") from None
    if len(tops := list(directory.iterdir())) == 1 and tops[0].is_dir():
        top = tops[0].rename(directory / ".top")
        for path in list(top.iterdir()):
            path.rename(directory / path.name)
        top.rmdir()


def audio_by_stem(directory: Path) -> dict[str, Path]:
    """Every recording below `directory`, by its name without the extension."""
    paths = [path for path in sorted(directory.rglob("*")) if path.suffix.lower() in AUDIO_SUFFIXES]
    if not paths:
        raise InputError(f"{directory}: holds no audio; check --corpus")
    paths.sort(key=lambda path: -AUDIO_SUFFIXES.index(path.suffix.lower()))
    return {path.stem: path for path in paths}


def write_utterances(data_dir: Path, utterances: list[Utterance]) -> None:
    if not utterances:
        raise InputError(f"{data_dir}: no recordings belong here, so the corpus is not whole; get it again")
    recordings = {each.key: str(each.audio) for each in utterances}
    speakers = {each.key: each.speaker for each in utterances}
    text = {each.key: each.words for each in utterances}
    write_data_dir(data_dir, DataDir(data_dir, recordings, speakers, text))
    logger.info("%s: %d utterances", data_dir, len(utterances))


if __name__ == "__main__":
    tool = Tool(__doc__)
    tool.option("--corpus", "", "Where the corpus is, if you have it")
    tool.argument("name", "Its folder's name")
    tool.argument("url", "Of a tar archive")
    with tool.run() as args:
        print(find_corpus(args.corpus, args.name, lambda directory: download(args.url, directory)))
