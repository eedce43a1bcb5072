#!/usr/bin/env python3
"""Print a hash of a step's inputs and settings. It imports little, as every step runs it.

Usage: utils/fingerprint.py <file-or-folder>... -- <setting>...
       utils/fingerprint.py --library

The second form prints a hash of the phonemark package, by which a rerun notices an upgrade.

Example:
  utils/fingerprint.py data/train data/lang -- gaussians 3000
"""

import hashlib
import os
import sys
from collections.abc import Iterator

LARGE = 16 << 20  # a larger file is known by its size and time, and so is audio


def facts(path: str) -> Iterator[bytes]:
    if os.path.isdir(path):
        for name in sorted(os.listdir(path)):
            inside = os.path.join(path, name)
            if os.path.isfile(inside) and (not name.startswith(".") or name.startswith(".done.")):
                yield os.fsencode(name)
                yield from facts(inside)
    elif os.path.isfile(path) and os.path.getsize(path) > LARGE:
        yield size_and_time(path)
    elif os.path.isfile(path):
        with open(path, "rb") as stream:
            content = stream.readline() if os.path.basename(path).startswith(".done.") else stream.read()
        yield content
        if os.path.basename(path) in ("wav.scp", "feats.scp", "given.scp"):
            yield from map(size_and_time, listed_files(path, content))


def listed_files(script: str, content: bytes) -> Iterator[str]:
    """The audio or the archives that a script file's lines name."""
    text = content.decode("utf-16", "replace") if b"\0" in content[:99] else os.fsdecode(content)
    entries = (line.split(maxsplit=1)[1:] for line in text.splitlines())
    for entry in dict.fromkeys(without_offset(found[0].strip()) for found in entries if found):
        if entry.startswith("/") and os.path.isfile(entry):  # the usual case, which needs no import
            yield entry
        else:
            from phonemark.io.locations import named_files

            yield from named_files(entry, os.path.dirname(script))


def without_offset(entry: str) -> str:
    name, _, offset = entry.rpartition(":")
    return name if name and offset.partition("[")[0].isdigit() else entry


def size_and_time(path: str) -> bytes:
    status = os.stat(path)
    return f"{status.st_size} {status.st_mtime_ns}".encode()


def library_digest() -> str:
    from importlib.util import find_spec

    spec = find_spec("phonemark")
    assert spec and spec.origin
    digest = hashlib.sha256()
    for folder, _, names in sorted(os.walk(os.path.dirname(spec.origin))):
        for name in sorted(name for name in names if name.endswith((".py", ".rules"))):
            digest.update(b"".join(facts(os.path.join(folder, name))))
    return digest.hexdigest()


if sys.argv[1:] == ["--library"]:
    print(library_digest())
    sys.exit()
if "--" not in sys.argv:
    print(__doc__)
    sys.exit("--help" not in sys.argv)
cut = sys.argv.index("--")
inputs, settings = sys.argv[1:cut], sys.argv[cut + 1 :]
digest = hashlib.sha256(
    os.fsencode("\0".join([os.getcwd(), os.environ.get("PHONEMARK_ENCODING", ""), *settings]))
)
for path in [*inputs, *filter(os.path.isfile, settings)]:
    for fact in facts(path):
        digest.update(b"%d:" % len(fact) + fact)
print(digest.hexdigest())
