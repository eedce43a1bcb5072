#!/usr/bin/env python3
"""Print the directory of a corpus: the one given, or $PHONEMARK_CORPORA/NAME, or else a download.

A download is unpacked into downloads/NAME, without the archive's top folder, and is kept.

The name `novels` needs no URL. It gives the folder of texts of "100 English Novels", which the Computational
Stylistics Group collected: github.com/computationalstylistics/100_english_novels.

Example:
  local/get_corpus.py novels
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
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from phonemark.cli.tool import Tool
from phonemark.errors import InputError
from phonemark.io.datadir import DataDir, write_data_dir

logger = logging.getLogger("phonemark.get_corpus")
AUDIO_SUFFIXES = [".wav", ".flac", ".sph", ".opus", ".mp3", ".ogg"]  # in order of preference
NOVELS_URL = "https://github.com/computationalstylistics/100_english_novels/archive/143e601.tar.gz"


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


def download(
    url: str, directory: Path, size: str = "", wanted: Callable[[PurePosixPath], bool] = lambda name: True
) -> None:
    """Unpack a tar archive into `directory` as it arrives, without its top folder.

    `size`, as in "about 16 MB", is announced first, because GitHub does not tell the length of an archive.
    Only plain files whose names are `wanted` are taken, and none from outside the archive's tree.
    """
    from tqdm import tqdm

    logger.info("Downloading %s%s", url, f" ({size})" if size else "")
    directory = directory.resolve()
    try:
        with urllib.request.urlopen(url, timeout=60) as response:
            length = int(response.headers.get("Content-Length") or 0)
            if length and not size:
                logger.info("It has %.1f MB", length / 1e6)
            with (
                tqdm.wrapattr(response, "read", total=length or None, disable=None, leave=False) as counted,
                tarfile.open(fileobj=counted, mode="r|*") as archive,
            ):
                for member in archive:
                    path = (directory / member.name).resolve()
                    if (
                        member.isfile()
                        and path.is_relative_to(directory)
                        and wanted(PurePosixPath(member.name))
                    ):
                        _copy_out(archive, member, path)
    except (OSError, EOFError, tarfile.TarError, zlib.error, http.client.HTTPException) as error:
        raise InputError(f"cannot get {url} ({error}); unpack it yourself and pass --corpus DIR") from None
    if len(tops := list(directory.iterdir())) == 1 and tops[0].is_dir():
        top = tops[0].rename(directory / ".top")
        for path in list(top.iterdir()):
            path.rename(directory / path.name)
        top.rmdir()


def _copy_out(archive: tarfile.TarFile, member: tarfile.TarInfo, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if source := archive.extractfile(member):
        with open(path, "wb") as copy:
            shutil.copyfileobj(source, copy)


def find_novels(given: str) -> Path:
    """The folder that holds the novels and nothing else. `given` may be that folder, or the one above it."""

    def fetch(directory: Path) -> None:
        download(NOVELS_URL, directory, "over 30 MB", lambda name: name.parent.name == "corpus")

    root = find_corpus(given, "novels", fetch)
    return root / "corpus" if (root / "corpus").is_dir() else root


def audio_by_stem(directory: Path) -> dict[str, Path]:
    """Every recording below `directory`, by its name without the extension."""
    paths = [path for path in sorted(directory.rglob("[!.]*")) if path.suffix.lower() in AUDIO_SUFFIXES]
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
    tool.argument("url", "Of a tar archive", optional=True)
    with tool.run() as args:
        if args.url:
            print(find_corpus(args.corpus, args.name, lambda directory: download(args.url, directory)))
        elif args.name == "novels":
            print(find_novels(args.corpus))
        else:
            raise InputError(f"'{args.name}' needs the URL of its archive; only 'novels' is known by name")
