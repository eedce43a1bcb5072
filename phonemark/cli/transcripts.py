"""Where `phonemark transcribe` puts its words."""

import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.live.recogniser import LiveRecogniser
from phonemark.recordings.extensions import EXTENSIONS, format_of
from phonemark.recordings.formats import formatted
from phonemark.recordings.transcript import TimedText

_JOINABLE = "", "txt", "ctm"  # formats in which one file can hold several recordings; "" is plain words
_BYTES_AT_ONCE = 1 << 15
_CONTAINERS = b"RIFF", b"fLaC", b"OggS", b"FORM", b"ID3"


class Destination:
    """Standard output, one file, or a folder with a file for each recording."""

    def __init__(self, output: str, format: str, names_speakers: bool, audio: Sequence[str]) -> None:
        self._output = Path(output) if output not in ("", "-") else None
        self._format = format or format_of(output) or ("txt" if names_speakers else "")
        self._names_speakers = names_speakers
        self._are_several = len(audio) > 1
        self._held: list[str] = []  # for the one file
        needs_folder = self._are_several and self._format not in _JOINABLE
        self._is_folder = needs_folder or output.endswith("/") or os.path.isdir(output)
        if needs_folder and (self._output is None or self._output.is_file() or format_of(output)):
            raise InputError(f"several recordings in {self._format} need a folder; name one with --output")
        if self._is_folder:
            self._format = self._format or "txt"
        stems = [Path(path).stem for path in audio]
        if (self._is_folder or self._format == "ctm") and len(set(stems)) < len(stems):
            raise InputError(
                f"two recordings are named {max(stems, key=stems.count)}; give them one at a time"
            )

    def check_spares(self, inputs: Sequence[str]) -> None:
        files = filter(os.path.isfile, inputs)
        if self._output and self._output.is_file() and any(map(self._output.samefile, files)):
            raise InputError(f"{self._output}: is an input, and would be overwritten; give another --output")

    def check_is_free(self, audio: str) -> None:
        if self._is_folder and (path := self._path_for(audio)).exists():
            raise InputError(
                f"{path} exists, and may hold your corrections; delete it, or name it as --output"
            )

    def write(self, audio: str, timed: TimedText) -> None:
        text = formatted(timed, self._format, self._names_speakers) if self._format else f"{timed.text}\n"
        if self._is_folder:
            with atomic_write(self._path_for(audio)) as stream:
                stream.write(text)
            return
        if self._are_several and self._format != "ctm":
            text = "".join(f"{audio}\t{line}\n" for line in text.splitlines())
        if self._output:
            self._held.append(text)
        else:
            print(text, end="", flush=True)

    def close(self) -> None:
        if self._output and self._held:
            with atomic_write(self._output) as stream:
                stream.write("".join(self._held).encode(errors="backslashreplace").decode())

    def _path_for(self, audio: str) -> Path:
        assert self._output
        return self._output / (Path(audio).stem + EXTENSIONS[self._format])


def print_live(recogniser: LiveRecogniser, source: Any) -> None:
    """Until the samples end, or Ctrl-C. The last utterance is printed then too."""
    if source.isatty():
        raise InputError(
            "--live reads samples from a pipe, as in: arecord -t raw -f S16_LE -r 16000 | phonemark"
        )
    if source.peek(4).startswith(_CONTAINERS):
        raise InputError(
            "standard input has a header, and --live needs raw samples; give arecord or sox -t raw"
        )
    interrupted = []

    def stop(*_: Any) -> None:
        """The recorder stops too, and closes the pipe. If it does not, a second Ctrl-C ends the program."""
        interrupted.append(True)
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, stop)
    data = b""
    while not interrupted and (more := source.read1(_BYTES_AT_ONCE)):
        data += more
        samples = np.frombuffer(data, "<i2", len(data) // 2)
        data = data[2 * len(samples) :]
        _print_lines(recogniser.feed(samples.astype(np.float32)))
    _print_lines(recogniser.finish())


def _print_lines(lines: list[str]) -> None:
    sys.stdout.writelines(f"{line}\n" for line in lines)
    sys.stdout.flush()
