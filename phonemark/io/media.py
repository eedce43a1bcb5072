"""Decoding with PyAV: MP3, M4A, WebM, the soundtracks of videos, and streams of unknown length."""

import io
import itertools
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import av
import numpy as np

from phonemark.errors import InputError
from phonemark.io.sound import FRAMES_AT_ONCE, FULL_SCALE, Piece, Sound

log = logging.getLogger(__name__)
# FFmpeg also follows playlists and addresses. It gets an open file, no protocol by which to open
# another, and only containers that hold their own sound.
_CONFINED = {
    "format_whitelist": "mov,matroska,ogg,mp3,aac,flac,asf,amr,avi,mpeg,mpegts,flv,ac3,wv,wav,nistsphere",
    "protocol_whitelist": "none",
}
_LAME_DELAY = 576 + 529  # samples that LAME's encoder and any decoder put before the sound
_MADE_BY_LAME = re.compile(rb"LAME3\.|Lavf[0-9]{2}\.")  # it signs its padding, and FFmpeg encodes with it
_LEAST_GAP = 0.1  # seconds; timestamps are less exact than samples
_MOST_SILENCE = 600.0  # seconds put into gaps, in all
_LEAST_LOSS = 0.5  # seconds


def open_media(content: Path | bytes, name: str) -> Sound | None:
    """None if FFmpeg does not know the file either."""
    try:
        with _opened(content) as container:
            if not container.streams.audio:
                raise InputError(f"{name}: has no sound track")
            decoder = container.streams.audio[0].codec_context
            if decoder is None or not decoder.sample_rate or not decoder.channels:
                return None
            return Sound(decoder.sample_rate, decoder.channels, None, _pieces(content, name))
    except (av.FFmpegError, OSError, ValueError):
        return None


def _reader(content: Path | bytes) -> IO[bytes]:
    return io.BytesIO(content) if isinstance(content, bytes) else open(content, "rb")


@contextmanager
def _opened(content: Path | bytes) -> Iterator[Any]:
    with _reader(content) as file, av.open(file, "r", options=_CONFINED, metadata_errors="ignore") as opened:
        yield opened


def _pieces(content: Path | bytes, name: str) -> Iterator[Piece]:
    try:
        with _opened(content) as container:
            tracks = len(container.streams.audio)
            if tracks > 1:
                log.warning("%s: has %d sound tracks; the first is read", name, tracks)
            skipped = _undeclared_delay(content, container)
            seconds = 0.0
            for frames, rate in _joined(_in_time(container, _decoded(container, name), name)):
                seconds += len(frames) / rate
                yield Piece(frames[skipped:], rate)
                skipped = 0
            if (declared := _declared_duration(container)) > seconds + _LEAST_LOSS:
                log.warning("%s: is cut short: it holds %.2f s of its %.2f s", name, seconds, declared)
    except (av.FFmpegError, OSError, ValueError) as error:
        raise InputError(f"{name}: the audio is damaged: {getattr(error, 'strerror', error)}") from None


def _decoded(container: Any, name: str) -> Iterator[Any]:
    """Frames of a few milliseconds. A damaged packet costs only its own."""
    damaged = 0
    for packet in container.demux(container.streams.audio[0]):
        try:
            yield from packet.decode()
        except av.InvalidDataError:
            damaged += 1
    if damaged:
        log.warning("%s: %d damaged packets of sound could not be decoded", name, damaged)


def _in_time(container: Any, decoded: Iterator[Any], name: str) -> Iterator[Piece]:
    """Silence fills a late start and any gap, so that times agree with a player's and with subtitles."""
    has_clock = container.format.name != "ogg"  # each stream of a chain counts anew
    clock = (container.start_time or 0) / av.time_base
    padded_end = _declared_duration(container) if "mp4" in container.format.name else 0.0
    filled = 0.0
    for frame, following in itertools.pairwise(itertools.chain(decoded, [None])):
        frames = _samples(frame, name)
        rate = frame.sample_rate
        gap = frame.time - clock if has_clock and frame.time is not None else 0.0
        if gap > _LEAST_GAP:
            filled += gap
            if filled > _MOST_SILENCE:
                raise InputError(f"{name}: its sound has over {_MOST_SILENCE:.0f} s of gaps; convert it")
            log.info("%s: has no sound for %.2f s from %.2f s, which counts as silence", name, gap, clock)
            for left in range(round(gap * rate), 0, -FRAMES_AT_ONCE):
                yield Piece(np.zeros((min(left, FRAMES_AT_ONCE), frames.shape[1]), np.float32), rate)
            clock += gap
        if following is None and padded_end > clock:  # AAC pads its last frame
            frames = frames[: round((padded_end - clock) * rate)]
        clock += len(frames) / rate
        yield Piece(frames, rate)


def _samples(frame: Any, name: str) -> Any:
    """Samples × channels, at the scale of 16-bit integers."""
    channels = frame.layout.nb_channels
    if frame.format.is_planar and channels < 8:
        samples = frame.to_ndarray().T
    else:  # PyAV miscounts eight planes or more, so those are interleaved first
        (packed,) = av.AudioResampler(frame.format.packed).resample(frame)
        samples = packed.to_ndarray().reshape(-1, channels)
    if samples.dtype.kind == "f":
        if not (np.abs(samples) < 1e9).all():
            raise InputError(f"{name}: holds samples that are not finite numbers")
        return samples.astype(np.float32) * FULL_SCALE
    half_range = 2.0 ** (8 * samples.itemsize - 1)
    middle = half_range if samples.dtype.kind == "u" else 0.0
    return (samples.astype(np.float32) - middle) * (FULL_SCALE / half_range)


def _joined(pieces: Iterator[Piece]) -> Iterator[Piece]:
    """Many small pieces as a few large ones."""
    for (rate, _), alike in itertools.groupby(pieces, lambda piece: (piece.rate, piece.frames.shape[1])):
        waiting = []
        count = 0
        for piece in alike:
            waiting.append(piece.frames)
            count += len(piece.frames)
            if count >= FRAMES_AT_ONCE:
                yield Piece(np.concatenate(waiting), rate)
                waiting.clear()
                count = 0
        if waiting:
            yield Piece(np.concatenate(waiting), rate)


def _is_untagged_mp3(container: Any) -> bool:
    return container.format.name == "mp3" and not container.streams.audio[0].start_time


def _undeclared_delay(content: Path | bytes, container: Any) -> int:
    """FFmpeg drops an MP3's delay only if a tag declares it. Where LAME made the file, it is known."""
    if not _is_untagged_mp3(container):
        return 0
    with _reader(content) as file:
        return _LAME_DELAY * any(map(_MADE_BY_LAME.search, iter(lambda: file.read(1 << 20), b"")))


def _declared_duration(container: Any) -> float:
    """In seconds, or 0 where the header has none and FFmpeg would guess."""
    stream = container.streams.audio[0]
    if _is_untagged_mp3(container) or container.format.name in ("aac", "ac3", "amr", "ogg"):
        return 0.0
    if stream.duration:
        late = (stream.start_time or 0) * stream.time_base - (container.start_time or 0) / av.time_base
        return float(late + stream.duration * stream.time_base)
    return 0.0 if container.streams.video else (container.duration or 0) / av.time_base
