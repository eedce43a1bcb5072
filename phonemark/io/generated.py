"""Writing a folder's files again without losing what the user has changed in it."""

import hashlib
import itertools
import json
import os
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from phonemark.io.atomic import atomic_write

RECORD = ".written.json"  # the hashes of the files that were written here
FRESH = "fresh"  # takes a new file whose place a corrected one holds
EARLIER = "earlier"  # takes, in numbered folders, a file that has to make way and may hold corrections


class Regeneration:
    """New files are written below `staging`, and `publish` moves them to the same places below `folder`.

    A file there is replaced only if the record shows that nobody has changed it. A changed one stays
    if its extension is one of `staying`, and is otherwise moved aside. `kept` tells of each.
    """

    def __init__(self, folder: Path, staging: Path, staying: Collection[str]) -> None:
        self.staging = staging
        self.kept: list[str] = []
        self._folder = folder
        self._staying = staying
        self._record = _read_record(folder)
        numbered = (folder / EARLIER / str(number) for number in itertools.count(1))
        self._aside = next(path for path in numbered if not path.exists())

    def publish(self, patterns: Collection[str], finished: int) -> None:
        """`patterns` match what an earlier run may have left, and `finished` is when it ended, in ns."""
        hashes = {}
        sources = {}
        for file in sorted(path for path in self.staging.rglob("*") if path.is_file()):
            name = str(file.relative_to(self.staging))
            digest = _hash(file)
            if self._stays(name, finished) and _hash(self._folder / name) != digest:
                fresh = f"{FRESH}/{name}"
                self.kept.append(f"kept {self._folder / name}, which was changed; the new one is {fresh}")
                name = fresh
            hashes[name] = digest
            sources[name] = file

        found = (path for pattern in patterns for path in self._folder.glob(pattern))
        older = {str(path.relative_to(self._folder)) for path in found} | self._record.keys()
        for name in sorted(older | hashes.keys()):
            if name in hashes or not self._stays(name, finished):
                self._clear(name, hashes.get(name))
        self._write_record(hashes)
        for name, file in sources.items():
            (self._folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(file, self._folder / name)

    def _stays(self, name: str, finished: int) -> bool:
        path = self._folder / name
        if not path.is_file() or path.suffix not in self._staying or name.startswith(f"{FRESH}/"):
            return False
        if self._record:
            return _hash(path) != self._record.get(name)
        return path.stat().st_mtime_ns > finished

    def _clear(self, name: str, new_hash: str | None) -> None:
        path = self._folder / name
        if not path.is_file():
            return
        if _hash(path) in (new_hash, self._record.get(name)):
            path.unlink()
            return
        (self._aside / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.move(path, self._aside / name)
        why = "was changed" if self._record else "may have been changed"
        self.kept.append(f"moved {path}, which {why}, to {self._aside / name}")

    def _write_record(self, hashes: dict[str, str]) -> None:
        with atomic_write(self._folder / RECORD) as stream:
            json.dump({"version": 1, "sha256": hashes}, stream, indent=0)


@contextmanager
def regenerating(
    folder: Path, patterns: Collection[str], staying: Collection[str] = (), last_written: str = ""
) -> Iterator[Regeneration]:
    """In a folder with no record, a file counts as changed if it is newer than the file `last_written`."""
    folder.mkdir(parents=True, exist_ok=True)
    last = folder / last_written
    finished = last.stat().st_mtime_ns if last.is_file() else 0
    with tempfile.TemporaryDirectory(prefix=".new-", dir=folder) as staging:
        regeneration = Regeneration(folder, Path(staging), staying)
        yield regeneration
        regeneration.publish(patterns, finished)


@contextmanager
def backing_up(path: Path) -> Iterator[list[Path]]:
    """If the block changes the file, what it held is saved as name.bak1, or the next number, and listed."""
    backups: list[Path] = []
    if not path.is_file():
        yield backups
        return
    names = (path.with_name(f"{path.name}.bak{number}") for number in itertools.count(1))
    backup = Path(shutil.copy2(path, next(name for name in names if not os.path.lexists(name))))
    try:
        yield backups
    finally:
        if _hash(backup) == _hash(path):
            backup.unlink()
        else:
            backups.append(backup)


def _read_record(folder: Path) -> dict[str, str]:
    """A record that cannot be read vouches for nothing, and none reaches outside its folder."""
    try:
        hashes = json.loads((folder / RECORD).read_bytes())["sha256"]
        return {name: digest for name, digest in hashes.items() if not {"..", "/"} & set(Path(name).parts)}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def _hash(path: Path) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
