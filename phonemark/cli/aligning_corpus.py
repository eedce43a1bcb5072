"""Running the custom recipe for `phonemark align-corpus`, in a recipe dir that is hidden in its output."""

import fcntl
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from phonemark.cli.arguments import Arguments
from phonemark.cli.publishing import MODEL
from phonemark.cli.recipes import refresh_recipe
from phonemark.errors import InputError
from phonemark.io.datadir import DataDir
from phonemark.review.work_dir import EDITS, WORK


def recipe_options(args: Arguments) -> list[str]:
    """Those of the tool that the recipe has too."""
    for flag, path in ("--lexicon", args.lexicon), ("--model", args.model):
        if path and not os.path.exists(path):
            raise InputError(f"{flag}: {path} does not exist")
    exported = Path(args.model, MODEL)
    options = {
        "lexicon": args.lexicon,
        "rules": args.rules,
        "phone-transcripts": str(args.phone_transcripts).lower(),
        "language": args.language,
        "from": exported if args.model and exported.is_file() else args.model,
        "nj": args.nj,
    }
    return [f"--{name}={value}" for name, value in options.items() if value != ""]


def without_out(words: list[str], out: str) -> list[str]:
    """The command line without its last argument, which options may follow."""
    last = max(number for number, word in enumerate(words) if word == out)
    return words[:last] + words[last + 1 :]


@contextmanager
def claimed(out: Path, source: Path) -> Iterator[Path]:
    """The work dir in `out`, for this process alone."""
    if not source.exists():
        raise InputError(f"{source}: no such folder or file")
    if source.resolve().is_relative_to(out.resolve()):
        raise InputError(
            f"{out}: holds the recordings, whose transcripts it could replace; name a new folder"
        )
    work = out / WORK
    is_ours = work.is_dir() or (out / EDITS).is_dir() or (out / MODEL).is_file()
    if out.exists() and not is_ours and (not out.is_dir() or any(out.glob("[!.]*"))):
        raise InputError(f"{out}: is not empty, and this command did not write it; name a new folder")
    for folder in work, out / EDITS:
        folder.mkdir(parents=True, exist_ok=True)
    if not os.path.lexists(work / EDITS):
        (work / EDITS).symlink_to(Path("..", EDITS))
    with open(work / ".claim", "a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{out}: another run is writing it; wait for that one") from None
        yield work


def align_with_recipe(data: DataDir, work: Path, tools: Path, options: list[str]) -> None:
    """`tools` is the folder that holds compute-feats and the rest."""
    if not any(data.text.values()):
        raise InputError("found no transcripts; docs/importing.md says where they are looked for")
    refresh_recipe("custom", work, tools)
    work = work.resolve()
    _run([str(work / "run.sh"), "--task=align", f"--train={data.path}", "--stop-stage=4", *options])
    # The recipe's last stage, with a title that is not the hidden folder's name.
    _run(["steps/choose_best.sh", "aligner"], inside=work)
    _run(["steps/report.sh", f"--title={work.parent.name}"], inside=work)


def _run(command: list[str], inside: Path | None = None) -> None:
    """Steps name their files from the work dir, so what they say there is left out."""
    output = subprocess.DEVNULL if inside else sys.stderr
    if subprocess.run(["bash", *command], cwd=inside, stdout=output, check=False).returncode:
        raise InputError(
            f"the recipe stopped; the logs that it names are in {inside or Path(command[0]).parent}"
        )
