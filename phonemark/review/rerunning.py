"""Running the command that made a folder once more, so that it trains with the edits."""

import os
import shlex
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write

COMMAND = ".command"  # the folder that it was run in and then its words, each ended by a NUL
_TAIL_BYTES = 2000


def record_command(folder: Path, words: Sequence[str]) -> None:
    """The folder's own path is left off the end of the words, so that it may be moved."""
    with atomic_write(folder / COMMAND, "wb") as stream:
        stream.writelines(os.fsencode(word) + b"\0" for word in [os.getcwd(), *words])


class Rerun:
    def __init__(self, folder: Path, log: Path) -> None:
        self._folder = folder
        self._log = log
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def command(self) -> str:
        """As it would be typed, or "" if none is recorded."""
        return shlex.join(self._recorded()[1:])

    @property
    def state(self) -> str:
        """It is "running", "done", "failed", or "" before the first run."""
        if self._process is None:
            return ""
        return {None: "running", 0: "done"}.get(self._process.poll(), "failed")

    def output(self) -> str:
        """The last lines."""
        if self._process is None or not self._log.is_file():
            return ""
        return self._log.read_bytes()[-_TAIL_BYTES:].decode(errors="replace").strip()

    def start(self) -> None:
        if self.state == "running":
            raise InputError("it is training already")
        if not self.command:
            raise InputError(
                f"{self._folder}: no command is recorded here; run egs/custom/run.sh again yourself"
            )
        where, *words = self._recorded()
        self._log.parent.mkdir(parents=True, exist_ok=True)
        with open(self._log, "wb") as log:
            self._process = subprocess.Popen(
                words, cwd=where, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
            )

    def stop(self) -> None:
        """With all its jobs. The same command takes up the work where it stopped."""
        if self._process and self.state == "running":
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGTERM)
            self._process.wait()

    def _recorded(self) -> list[str]:
        file = self._folder / COMMAND
        words = file.read_bytes().split(b"\0")[:-1] if file.is_file() else []
        return [*map(os.fsdecode, words), str(self._folder)] if len(words) > 1 else []
