"""Kaldi's tables: archives and script files, read and written a record at a time."""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from typing import Any, Self

import numpy as np

from phonemark.arrays import Array
from phonemark.errors import InputError
from phonemark.io.keyed import read_keyed
from phonemark.io.mapped import MappedArchives
from phonemark.io.records import Record, read_record, write_record
from phonemark.io.specifiers import Specifier
from phonemark.io.streams import is_file, open_input, open_output
from phonemark.io.text import tokens

log = logging.getLogger(__name__)
_LOCATION = re.compile(r"(.*?)(?::([0-9]{1,18}))?(?:\[([0-9:, ]{1,60})\])?")
_MAX_KEY_BYTES = 4096


def read_records(rspecifier: str) -> Iterator[tuple[str, Record]]:
    """Records of any type. With the flag p, a bad script entry is passed over and a bad archive ends."""
    specifier = _for_reading(rspecifier)
    if specifier.scp is not None:
        for key, (number, location) in read_keyed(specifier.scp, compose=False):
            try:
                yield key, _fetch(location, f"{specifier.scp}:{number}: {key}")
            except InputError as error:
                _forgive(error, specifier)
    elif specifier.ark is not None:
        try:
            with open_input(specifier.ark) as stream:
                yield from _read_archive(stream, specifier.ark)
        except InputError as error:
            _forgive(error, specifier)


def read_table(rspecifier: str) -> Iterator[tuple[str, Array]]:
    """Matrices, vectors, integers or pairs of integers."""
    for key, value in read_records(rspecifier):
        yield key, _numbers(value, f"{rspecifier}: {key}")


def read_tokens(rspecifier: str) -> Iterator[tuple[str, list[str]]]:
    """Lines of a key and its words, such as transcripts. A plain file name will do."""
    name = _for_reading(rspecifier).ark if re.match(r"[a-z,]*ark[a-z,]*:", rspecifier) else rspecifier
    for key, (_, rest) in read_keyed(name or "-"):
        yield key, tokens(rest)


def read_utt2spk(rspecifier: str) -> dict[str, str]:
    """Each utterance's speaker; none if no table is named."""
    return {key: speaker[0] for key, speaker in read_tokens(rspecifier) if speaker} if rspecifier else {}


class RandomAccessTable(Mapping[str, Array]):
    """A script file's records are read when asked for; an archive is held in memory."""

    def __init__(self, rspecifier: str) -> None:
        specifier = _for_reading(rspecifier)
        self._script = specifier.scp if "p" not in specifier.flags else None
        self._entries: dict[str, Any] = {}
        for key, entry in read_keyed(self._script, compose=False) if self._script else read_table(rspecifier):
            if self._entries.setdefault(key, entry) is not entry:
                raise InputError(f"{rspecifier}: the key {key} occurs twice")

    def __getitem__(self, key: str) -> Array:
        if not self._script:
            return self._entries[key]
        number, location = self._entries[key]
        where = f"{self._script}:{number}: {key}"
        return _numbers(_fetch(location, where), where)

    def many(self, keys: Iterable[str]) -> Iterator[Array]:
        """The records of these keys, not to be written to. Plain matrices come several times faster so."""
        archives = MappedArchives()
        for key in keys:
            view = archives.matrix(self._entries[key][1]) if self._script else None
            yield self[key] if view is None else view

    def __contains__(self, key: object) -> bool:
        return key in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)


class TableWriter:
    """Files get their names when the `with` block ends well."""

    def __init__(self, wspecifier: str, compress: bool = False) -> None:
        self._specifier, self._compress, self._offset = Specifier.parse(wspecifier), compress, 0
        ark, scp = self._specifier.ark, self._specifier.scp
        if ark is None or (scp is not None and not is_file(ark)):
            raise InputError(
                f"'{wspecifier}': a script file is written with an archive file, as ark,scp:a.ark,a.scp"
            )
        with ExitStack() as streams:
            self._script = None if scp is None else streams.enter_context(open_output(scp))
            self._archive = streams.enter_context(open_output(ark))
            self._flushes = "f" in self._specifier.flags or not is_file(ark)
            self._streams = streams.pop_all()

    def write(self, key: str, value: Record) -> None:
        if tokens(key) != [key]:
            raise InputError(f"'{key}' cannot be a key, which is one word")
        head = key.encode() + b" "
        body = write_record(value, "t" in self._specifier.flags, self._compress)
        self._archive.write(head + body)
        if self._script:
            self._script.write(f"{key} {self._specifier.ark}:{self._offset + len(head)}\n".encode())
        self._offset += len(head) + len(body)
        if self._flushes:
            self._archive.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: Any) -> None:
        self._streams.__exit__(*failure)


def _for_reading(rspecifier: str) -> Specifier:
    specifier = Specifier.parse(rspecifier)
    if specifier.ark is not None and specifier.scp is not None:
        raise InputError(f"'{rspecifier}': read either the ark or the scp")
    return specifier


def _forgive(error: InputError, specifier: Specifier) -> None:
    if "p" not in specifier.flags:
        raise error
    log.warning("%s", error)


def _numbers(value: Record, where: str) -> Array:
    if isinstance(value, list):
        raise InputError(f"{where}: holds words where numbers are expected")
    return value


def _read_archive(stream: Any, name: str) -> Iterator[tuple[str, Record]]:
    dimensions = 2
    while True:
        raw = bytearray()
        while (byte := stream.read(1)) and not (raw and byte.isspace()) and len(raw) < _MAX_KEY_BYTES:
            raw += byte.strip()
        key = raw.decode("utf-8-sig", "replace")
        if not key:
            return
        if not byte or not byte.isspace() or "\ufffd" in key or min(key) < " ":
            raise InputError(f"{name}: is cut short, or is not a Kaldi archive, near {key[:40]!r}")
        try:
            value = np.zeros(0, np.int32) if byte in b"\r\n" else read_record(stream, (0,) * dimensions)
        except InputError as error:
            raise InputError(f"{name}: the record of {key} {error}") from None
        dimensions = 2 if isinstance(value, list) else value.ndim
        yield key, value


def _fetch(location: str, where: str) -> Record:
    """The record at "path", "path:offset" or "command |", with a range [rows] or [rows,columns]."""
    name, offset, ranges = _LOCATION.fullmatch(location).groups()  # type: ignore[union-attr]
    try:
        if not name:
            raise InputError("has no file name")
        with open_input(name) as stream:
            if offset:
                stream.seek(int(offset))
            if not stream.peek(1):
                raise InputError(f"{name} ends before the record")
            value = read_record(stream)
        return _ranged(_numbers(value, name), ranges) if ranges else value
    except (InputError, OSError) as error:
        raise InputError(f"{where}: {error}") from None


def _ranged(value: Array, ranges: str) -> Array:
    """Both ends are included. As in Kaldi, rows may overshoot by up to three."""
    slices = []
    for axis, part in enumerate(ranges.replace(" ", "").split(",")):
        ends = re.fullmatch(r"([0-9]+):([0-9]+)", part)
        size = value.shape[axis] if axis < value.ndim else 0
        first, last = map(int, ends.groups()) if ends else (0, size - 1)
        if not (ends or part == ":") or not first <= min(last, size - 1) or last >= size + 3 * (axis == 0):
            raise InputError(f"the range [{ranges}] does not fit a record of shape {value.shape}")
        slices.append(slice(first, last + 1))
    return value[tuple(slices)]
