"""Finding the files that a data dir names. Its paths are relative to wherever its author stood."""

import os
import re
import shlex
import unicodedata

START_VARIABLE = "PHONEMARK_START_DIR"  # where a recipe was called, before it moved to its work dir


def locate(entry: str, folder: "str | os.PathLike[str]") -> str:
    """A wav.scp entry that works from any folder, if its files are found here or near its data dir."""
    if os.path.isabs(entry) and os.path.exists(entry):
        return entry
    if entry.endswith("|"):
        words = [word for word in _words(entry) if not os.path.isabs(word)] * (not entry.startswith("cd "))
        bases = (
            base for base in _bases(folder) for word in words if os.path.isfile(os.path.join(base, word))
        )
        return f"cd {shlex.quote(base)} && {entry}" if (base := next(bases, None)) else entry
    bare = entry[1:-1] if entry[:1] in "\"'" and entry[-1:] == entry[:1] else entry
    names = [entry, os.path.expanduser(bare), *(unicodedata.normalize(form, bare) for form in ("NFC", "NFD"))]
    paths = (os.path.join(base, name) for base in _bases(folder) for name in names)
    return next((os.path.normpath(path) for path in paths if os.path.isfile(path)), entry)


def named_files(entry: str, folder: str) -> list[str]:
    """The files that an entry reads: by their name, or in a command."""
    entry = locate(entry, folder)
    if not entry.endswith("|"):
        return _files([entry])
    words = _words(entry)
    base = words[1] if entry.startswith("cd ") and len(words) > 1 else ""
    return _files([os.path.join(base, word) for word in words])


def _bases(folder: "str | os.PathLike[str]") -> list[str]:
    """Where the user stands; the data dir; and the two above it, where a Kaldi recipe's own folder is."""
    near = (os.path.realpath(os.path.join(folder, up)) for up in (".", "..", "../.."))
    return [os.environ.get(START_VARIABLE) or os.getcwd(), os.getcwd(), *near]


def _words(command: str) -> list[str]:
    try:
        return shlex.split(re.sub(r"\|$", "", command))
    except ValueError:  # the shell will say what is wrong
        return []


def _files(names: list[str]) -> list[str]:
    return list(filter(os.path.isfile, names))
