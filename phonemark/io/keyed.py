"""Text files whose lines are a key and then the rest: text, utt2spk, wav.scp and their like."""

import unicodedata
from collections.abc import Iterator, Mapping
from pathlib import Path

from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.io.streams import open_input
from phonemark.io.text import decode_lines


def read_keyed(
    name: str | Path, compose: bool = True, problems: list[str] | None = None
) -> Iterator[tuple[str, tuple[int, str]]]:
    """Each key with its line's number and the rest. A repeated key is an error, or joins `problems`."""
    seen: dict[str, int] = {}
    with open_input(str(name)) as stream:
        for number, line in decode_lines(stream, str(name), compose):
            key, *rest = line.split(maxsplit=1)
            key = unicodedata.normalize("NFC", key)
            if seen.setdefault(key, number) == number:
                yield key, (number, "".join(rest))
                continue
            problem = f"{name}:{number}: {key} is on line {seen[key]} too; a key may occur once"
            if problems is None:
                raise InputError(problem)
            problems.append(problem)


def write_keyed(path: str | Path, lines: Mapping[str, object]) -> None:
    """Sorted by key, bytewise, as Kaldi wants."""
    with atomic_write(path) as stream:
        stream.writelines(f"{key} {lines[key]}".rstrip() + "\n" for key in sorted(lines))
