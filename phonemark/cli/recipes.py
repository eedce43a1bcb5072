"""Copying a recipe, with all the scripts it needs, out of a checkout or an installed package."""

import os
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from phonemark.errors import InputError

_PACKAGE = Path(__file__).resolve().parent.parent
_ROOT = _PACKAGE / "share" if (_PACKAGE / "share").is_dir() else _PACKAGE.parent
_SHARED = "steps", "utils", "local", "path.sh", "cmd.sh"
_FOR_CHECKOUTS = "make_venv.sh", "wheel_hook.py"
_INSTALLED = """# shellcheck shell=bash
# Where phonemark's tools and their Python are. path.sh reads this.
phonemark_path={path}
case $PATH in
  "$phonemark_path:"*) ;;
  *) export PATH="$phonemark_path:$PATH" ;;
esac
"""


def recipe_names() -> list[str]:
    return sorted(script.parent.name for script in _ROOT.glob("egs/*/run.sh"))


def recipe_files(name: str) -> Iterator[tuple[Path, Path]]:
    """Each file that a recipe needs, with its place in a recipe dir. A run's outputs are not among them."""
    recipes = _ROOT / "egs"
    for base, parts in (_ROOT, _SHARED), (recipes / "custom", ["conf"]), (recipes / name, ["run.sh", "conf"]):
        for part in parts:
            for path in [base / part, *sorted((base / part).rglob("*"))]:
                if path.is_file() and path.suffix != ".pyc" and path.name not in _FOR_CHECKOUTS:
                    yield path, path.relative_to(base)


def copy_recipe(name: str, folder: Path, tools: Path) -> None:
    """`tools` is the folder that holds compute-feats and the rest."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: is not empty; name a new folder")
    refresh_recipe(name, folder, tools)


def refresh_recipe(name: str, folder: Path, tools: Path) -> None:
    """Make a recipe dir, or update its scripts. Each file is swapped whole, as a job may be reading it."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=folder) as partial:
        for source, place in recipe_files(name):
            _copy(source, partial / place)
        path = os.pathsep.join(dict.fromkeys([str(tools), _python_folder(Path(partial), folder)]))
        Path(partial, "installed.sh").write_text(_INSTALLED.format(path=shlex.quote(path)), "utf-8")
        for file in [each for each in Path(partial).rglob("*") if each.is_file()]:
            target = folder / file.relative_to(partial)
            target.parent.mkdir(parents=True, exist_ok=True)
            file.replace(target)


def _copy(source: Path, target: Path) -> None:
    """The modes are made anew: the package may be read-only, and installers drop the right to execute."""
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
    if target.read_bytes().startswith(b"#!"):
        _let_run(target)


def _python_folder(partial: Path, folder: Path) -> str:
    """A folder whose `python3`, which the scripts ask for, is the Python that has phonemark."""
    python3 = Path(sys.executable).with_name("python3")
    if python3.exists() and python3.samefile(sys.executable):
        return str(python3.parent)
    wrapper = partial / "bin" / "python3"
    wrapper.parent.mkdir()
    wrapper.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} "$@"\n', "utf-8")
    _let_run(wrapper)
    return str(folder.resolve() / "bin")


def _let_run(script: Path) -> None:
    mode = script.stat().st_mode
    script.chmod(mode | (mode & 0o444) >> 2)  # whoever may read it
