"""Tables of lattices, as Kaldi's text archives: a line with the key, the lattice's lines, and a blank one."""

import codecs
import gzip
import io
import logging
import math
import re
import unicodedata
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, Self

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.io.limits import MIB, Limit
from phonemark.io.specifiers import Specifier
from phonemark.io.streams import is_file, open_input, open_output
from phonemark.io.text import tokens
from phonemark.lattice.lattice import Lattice
from phonemark.lattice.lines import LineError, lattice_from, lines_of, most_bytes
from phonemark.lattice.pruning import pruned
from phonemark.lattice.thinning import thinned_scores

log = logging.getLogger(__name__)
ONE_LATTICE = Limit("one lattice", 256 * MIB)
_MOST_LINES = 4_000_000  # of one lattice
_BLANK_LINE = re.compile(r"\n[ \t]*\n")
_BINARY_MARK = b"\xd6\xfd\xb2\x7e"  # how OpenFst's files begin


class LatticeWriter:
    """A file whose name ends in .gz is packed. It gets its name when the `with` block ends well.

    A lattice that would be too large to read again is pruned, under the two weights of its graph.
    """

    def __init__(self, wspecifier: str, lm_weight: float = 10.0, insertion_penalty: float = 0.0) -> None:
        name = _archive_name(wspecifier)
        self._lm_weight, self._insertion_penalty = lm_weight, insertion_penalty
        with ExitStack() as streams:
            self._archive = streams.enter_context(open_output(name))
            if is_file(name) and name.endswith(".gz"):
                self._archive = streams.enter_context(gzip.GzipFile("", "wb", 1, self._archive, mtime=0))
            self._flushes = not is_file(name)
            self._streams = streams.pop_all()

    def write(self, key: str, lattice: Lattice) -> None:
        if tokens(key) != [key]:
            raise InputError(f"'{key}' cannot be a key, which is one word")
        if most_bytes(lattice) > ONE_LATTICE.size:
            log.warning("%s: its lattice is pruned, or it would be too large to read again", key)
            scores = lattice.arc_scores(self._lm_weight, self._insertion_penalty)
            lattice = _small_enough(lattice, scores)
        self._archive.write(f"{key} \n".encode() + lines_of(lattice) + b"\n")
        if self._flushes:
            self._archive.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: Any) -> None:
        self._streams.__exit__(*failure)


def _small_enough(lattice: Lattice, scores: Floats) -> Lattice:
    """As much of the lattice as can be read again.

    A long pause can have an arc for every two of its frames. So the other boundaries of the same words go
    first, and then the least likely paths.
    """
    scores = thinned_scores(lattice, scores)
    for beam in math.inf, 4.0, 2.0, 1.0, 0.0:
        if most_bytes(smaller := pruned(lattice, scores, beam)) <= ONE_LATTICE.size:
            break
    return smaller


def write_word_table(path: str | Path, words: Sequence[str]) -> None:
    """Kaldi's words.txt for lattices of these words."""
    with open_output(str(path)) as stream:
        stream.write("".join(f"{word} {number}\n" for number, word in enumerate(["<eps>", *words])).encode())


def read_lattices(rspecifier: str, num_words: int) -> Iterator[tuple[str, Lattice]]:
    """Word i of a words.txt becomes i − 1. With the flag p, a bad archive just ends."""
    name = _archive_name(rspecifier)
    is_permissive = "p" in Specifier.parse(rspecifier).flags
    try:
        with open_input(name) as stream:
            seen: dict[str, int] = {}
            for number, record in _records(stream, name):
                key, lattice = _parse(record, name, number, num_words)
                if seen.setdefault(key, number) != number:
                    raise InputError(
                        f"{name}:{number}: {key} is on line {seen[key]} too; a key may occur once"
                    )
                yield key, lattice
    except InputError as error:
        if not is_permissive:
            raise
        log.warning("%s", error)


def _archive_name(specifier: str) -> str:
    parsed = Specifier.parse(specifier)
    if parsed.ark is None or parsed.scp is not None:
        raise InputError(f"'{specifier}': lattices are kept in an archive alone, such as ark:lat.gz")
    return parsed.ark


def _parse(record: str, name: str, number: int, num_words: int) -> tuple[str, Lattice]:
    heading, _, lines = record.partition("\n")
    key = unicodedata.normalize("NFC", heading.strip())
    if "\ufffd" in key:
        raise InputError(f"{name}:{number}: is not UTF-8, as the key of a text lattice must be")
    if len(tokens(key)) != 1 or min(key) < " ":
        raise InputError(f"{name}:{number}: expected a lattice's key alone, but found {heading[:60]!r}")
    try:
        return key, lattice_from(lines.encode(), num_words)
    except LineError as error:
        raise InputError(f"{name}:{number + 1 + error.line}: {key}: {error}") from None
    except InputError as error:
        raise InputError(f"{name}:{number}: {key} {error}") from None


def _records(stream: Any, name: str) -> Iterator[tuple[int, str]]:
    """The text between blank lines, and the number of its first line."""
    number = 1
    pending = ""
    try:
        text = _as_text(stream, name)
        while more := text.read(min(max(MIB, len(pending)), ONE_LATTICE.size + 1 - len(pending))):
            *records, pending = _BLANK_LINE.split(pending + more)
            for record in records:
                num_lines = record.count("\n") + 1
                if num_lines > _MOST_LINES:
                    raise InputError(
                        f"{name}:{number}: has over {_MOST_LINES} lines, the limit for a lattice"
                    )
                if content := record.lstrip():
                    yield number + record.count("\n", 0, len(record) - len(content)), content + "\n"
                number += num_lines + 1
            ONE_LATTICE.check(Path(f"{name}:{number}"), len(pending))
    except (UnicodeError, EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{name}:{number}: the file is cut short or damaged ({error})") from None
    if pending.strip().strip("\x1a"):
        last = number + pending.rstrip().count("\n")
        raise InputError(f"{name}:{last}: is cut short, or holds no lattices: each ends with a blank line")


def _as_text(stream: Any, name: str) -> IO[str]:
    if stream.peek(2)[:2] == b"\x1f\x8b":
        stream = gzip.GzipFile(fileobj=stream)
    start = stream.peek(256)[:256]
    if _BINARY_MARK in start:
        raise InputError(f"{name}: holds binary lattices; Kaldi's lattice-copy with ark,t: makes them text")
    is_wide = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return io.TextIOWrapper(stream, "utf-16" if is_wide else "utf-8-sig", "replace")
