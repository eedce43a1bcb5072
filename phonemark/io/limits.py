"""How large a file of each kind may be. One that is larger is refused before it is parsed."""

import gzip
import os
import zlib
from pathlib import Path
from typing import NamedTuple

from phonemark.errors import InputError
from phonemark.io.text import decode_lines

MIB = 1 << 20
_GZIP_RATIO = 200  # real text packs to a tenth or so of its size


class Limit(NamedTuple):
    kind: str  # as a message names it
    size: int  # in bytes, after unpacking

    def check(self, path: Path, size: int) -> None:
        if size > self.size:
            raise InputError(f"{path}: is over {self.size // MIB} MiB, the limit for {self.kind}; split it")


LISTING = Limit("a sheet, a manifest or a list of many recordings", 1024 * MIB)
WORKBOOK = Limit("an unpacked xlsx file", 128 * MIB)
TRANSCRIPT = Limit("one recording's transcript", 128 * MIB)


def check_size(path: Path, limit: Limit) -> None:
    """A gzipped file counts as unpacked, though it is never held whole."""
    try:
        size = os.path.getsize(path)
        limit.check(path, size)
        if not path.is_file():  # a pipe can be read only once
            return
        with gzip.open(path) as stream:
            while stream.read(MIB):
                limit.check(path, stream.tell())
                if stream.tell() > _GZIP_RATIO * size + MIB:
                    raise InputError(f"{path}: unpacks to over {_GZIP_RATIO} times its size; unpack it first")
    except (gzip.BadGzipFile, EOFError, zlib.error):
        pass  # not gzipped, or damaged, which its reader will say
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def read_all_lines(path: Path, limit: Limit) -> list[str]:
    """Every line without its end, blank ones too, so that line n is at index n − 1."""
    check_size(path, limit)
    with open(path, "rb") as stream:
        return [line.rstrip("\x1a") for _, line in decode_lines(stream, str(path), blanks=True)]
