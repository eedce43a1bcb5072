"""Finding what there is to review in a folder, and the data, model and edits that go with it."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from phonemark.errors import InputError
from phonemark.evaluate.results import BEST, DEVELOPMENT, alignment_dirs, find_decodings, system_dirs

WORK = ".work"  # the work dir inside a folder that `phonemark align-corpus` wrote
EDITS = "edits"


class Subject(NamedTuple):
    """exp/SYSTEM/ali_SET, or exp/SYSTEM/decode_SET_UNITS"""

    path: Path
    data_set: str
    units: str = ""  # of a recogniser's output

    @property
    def system(self) -> Path:
        return self.path.parent

    @property
    def work(self) -> Path:
        return self.path.parents[2]

    @property
    def top(self) -> Path:
        """The folder that the user named to the command that made it."""
        return self.work.parent if self.work.name == WORK else self.work

    @property
    def data(self) -> Path:
        """That of the set; a variant such as ali_train_quick has its set's."""
        parts = self.data_set.split("_")
        folders = [self.work / "data" / "_".join(parts[:count]) for count in range(len(parts), 0, -1)]
        return next((folder for folder in folders if folder.is_dir()), folders[0])

    @property
    def edits(self) -> Path:
        return edits_of(self.work / EDITS, self.data.name, self.units)

    @property
    def stamp(self) -> int | None:
        """When its step last ended; None while the step runs."""
        with suppress(FileNotFoundError):
            return max((stamp.stat().st_mtime_ns for stamp in self.path.glob(".done.*")), default=None)
        return None


def edits_of(edits: Path, data_set: str, units: str = "") -> Path:
    return edits / "_".join(filter(None, [data_set, units]))


def find_subject(folder: Path) -> Subject:
    """Of several, the best system's, and of its sets the one that a recipe is run for."""
    inside = (folder / WORK if (folder / WORK).is_dir() else folder).resolve()
    work = next((each for each in (inside, *inside.parents[:3]) if (each / "exp").is_dir()), inside)
    exp = work / "exp"
    alignments = (path for system in system_dirs(exp) for path in alignment_dirs(system))
    subjects = [Subject(path, path.name.removeprefix("ali_")) for path in alignments]
    subjects += [Subject(each.path, each.data_set, each.units) for each in find_decodings(exp)]
    subjects = [each for each in subjects if each.path.is_relative_to(inside)]
    if not subjects:
        raise InputError(
            f"{folder}: holds no alignment and no recognised text; give a folder that "
            "`phonemark align-corpus` wrote, or the work dir of a recipe"
        )
    best = (exp / BEST).resolve()
    return min(
        subjects,
        key=lambda each: (
            each.system != best,
            each.data_set == DEVELOPMENT,
            each.data_set != ("test" if each.units else "train"),
            each.units not in ("", "words"),
        ),
    )
