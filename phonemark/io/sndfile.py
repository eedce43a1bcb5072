"""Decoding with libsndfile, with its blind spots covered: false sizes in WAV, and chained Ogg streams."""

import io
import itertools
import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from phonemark.errors import InputError
from phonemark.io.sound import FRAMES_AT_ONCE, FULL_SCALE, Piece, Sound

log = logging.getLogger(__name__)
_HEADER_BYTES = 4096
_UNKNOWN_LENGTH = 1 << 62  # libsndfile gives the largest count that it can
_STREAMED_SIZE = 0x7FFF0000  # and above: what programs declare when they write a WAV to a pipe
_OGG_FIRST_PAGE = re.compile(rb"OggS\x00\x02")
_CHUNK_OR_TAG = re.compile(rb"\x00{0,3}(?!RIFF)(ID3|TAG|APET|[A-Za-z_][\w ]{3}...\x00)", re.DOTALL)


class Unsuited(Exception):
    """libsndfile cannot read this file, or would read only a part of it."""


def open_sndfile(content: Path | bytes, name: str) -> Sound:
    start = _bytes_at(content, 0, _HEADER_BYTES)
    if start.startswith((b"ID3", b"\xff")) and not name.lower().endswith(".flac"):
        # It guesses the length of an MP3, and garbles the joints when one is read in pieces.
        raise Unsuited("Its frames are damaged.")
    if start.startswith(b"OggS"):
        links = _chained_streams(_bytes_at(content, 0))
    elif start.startswith(b"RIFF"):
        links = [_with_true_size(content, start, name)]
    else:
        links = [content]
    with _opened(links[0]) as first:
        duration = first.frames / first.samplerate
    for link in links[1:]:
        with _opened(link) as later:
            duration += later.frames / later.samplerate
    pieces = itertools.chain.from_iterable(_pieces(link, name) for link in links)
    return Sound(first.samplerate, first.channels, duration, pieces)


def _opened(content: Path | bytes) -> Any:
    try:
        file = soundfile.SoundFile(io.BytesIO(content) if isinstance(content, bytes) else content)
    except (soundfile.LibsndfileError, TypeError) as error:
        raise Unsuited(getattr(error, "error_string", "It has no header.")) from None
    if file.frames > _UNKNOWN_LENGTH or file.subtype.startswith("MPEG"):
        file.close()
        raise Unsuited("Its length is unknown.")
    return file


def _pieces(content: Path | bytes, name: str) -> Iterator[Piece]:
    with _opened(content) as file:
        is_16_bit = file.subtype == "PCM_16"  # the usual kind needs no scaling
        count = 0
        while count < file.frames:
            try:
                frames = file.read(FRAMES_AT_ONCE, "int16" if is_16_bit else "float32", always_2d=True)
            except soundfile.LibsndfileError as error:
                raise InputError(f"{name}: the audio is damaged: {error.error_string}") from None
            if not len(frames):
                missing = (file.frames - count) / file.samplerate
                log.warning("%s: is damaged, and %.2f s of it could not be read", name, missing)
                return
            if not is_16_bit and not (np.abs(frames) < 1e9).all():
                raise InputError(f"{name}: holds samples that are not finite numbers")
            count += len(frames)
            yield Piece(frames.astype(np.float32) if is_16_bit else frames * FULL_SCALE, file.samplerate)


def _chained_streams(ogg: bytes) -> list[Path | bytes]:
    """An Ogg file may hold whole streams one after another, each with a first page of its own."""
    starts = [found.start() for found in _OGG_FIRST_PAGE.finditer(ogg)] or [0]
    return [ogg[start:end] for start, end in itertools.pairwise([*starts, len(ogg)])]


def _with_true_size(content: Path | bytes, start: bytes, name: str) -> Path | bytes:
    """A WAV that went through a pipe, or whose recorder stopped short, declares too little data."""
    at = 12
    while at + 8 <= len(start) and start[at : at + 4] != b"data":
        at += 8 + (int.from_bytes(start[at + 4 : at + 8], "little") + 1) // 2 * 2
    if at + 8 > len(start):
        return content
    declared = int.from_bytes(start[at + 4 : at + 8], "little")
    present = (len(content) if isinstance(content, bytes) else content.stat().st_size) - at - 8
    if present + _HEADER_BYTES < declared < _STREAMED_SIZE and isinstance(content, Path):
        log.warning("%s: is cut short: it holds %d%% of what it declares", name, 100 * present // declared)
    if present <= (declared and declared + _HEADER_BYTES):
        return content
    if declared and _CHUNK_OR_TAG.match(_bytes_at(content, at + 8 + declared, 16)):
        return content
    if at + present >= 1 << 32:
        raise InputError(f"{name}: is too large for a WAV header to describe; save it as FLAC or RF64")
    if declared:
        log.warning("%s: holds more sound than its header declares; all of it is read", name)
    whole_size = (at + present).to_bytes(4, "little")
    data_size = present.to_bytes(4, "little")
    return b"RIFF" + whole_size + start[8 : at + 4] + data_size + _bytes_at(content, at + 8)


def _bytes_at(content: Path | bytes, offset: int, count: int = -1) -> bytes:
    with io.BytesIO(content) if isinstance(content, bytes) else open(content, "rb") as stream:
        stream.seek(offset)
        return stream.read(count)
