"""Kaldi's extended file names: a path, "-", "command |" to read from, "| command" to write to."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write

SHELL = ["bash", "-o", "pipefail", "-c"]


def is_file(name: str) -> bool:
    return name not in ("", "-") and not name.startswith("|") and not name.endswith("|")


@contextmanager
def open_input(name: str) -> Iterator[Any]:
    if name.endswith("|"):
        with _piped(name[:-1], stdout=subprocess.PIPE) as process:
            yield process.stdout
    elif name in ("", "-"):
        with open(sys.stdin.fileno(), "rb", closefd=False) as stream:
            yield stream
    else:
        try:
            stream = open(name, "rb")  # noqa: SIM115
        except (OSError, ValueError) as error:
            raise InputError(f"{name}: {getattr(error, 'strerror', error)}") from None
        with stream:
            yield stream


@contextmanager
def open_output(name: str) -> Iterator[Any]:
    if name.startswith("|"):
        with _piped(name[1:], stdin=subprocess.PIPE) as process:
            yield process.stdin
    elif name in ("", "-"):
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with atomic_write(name, "wb") as stream:
            yield stream


@contextmanager
def _piped(command: str, **ends: Any) -> Iterator["subprocess.Popen[bytes]"]:
    process = subprocess.Popen([*SHELL, command], **ends)
    broken = False
    try:
        yield process
    except BrokenPipeError:
        broken = True
    except BaseException:
        process.kill()
        raise
    finally:
        with suppress(BrokenPipeError):
            (process.stdin or process.stdout).close()  # type: ignore[union-attr]
        process.wait()
    if process.returncode or broken:
        cause = f"failed with status {process.returncode}" if process.returncode else "stopped reading early"
        raise InputError(f"the command '{command.strip()}' {cause}")
