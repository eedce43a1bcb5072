"""`phonemark COMMAND`: finding the tool phonemark-COMMAND, and listing those there are."""

import ast
import os
import sys
from pathlib import Path
from typing import NoReturn

_USAGE = """Build and use speech recognisers and phone aligners.

Example:
  phonemark import my/recordings my/train

Usage: phonemark <command> [options] <arguments>...
{commands}

`phonemark <command> --help` describes a command."""


def dispatch(folder: Path) -> NoReturn:
    tools = {path.name.removeprefix("phonemark-"): path for path in sorted(folder.glob("phonemark-*"))}
    command, *words = sys.argv[1:] or [""]
    if command in tools:
        os.execv(sys.executable, [sys.executable, str(tools[command]), *words])
    if command not in ("", "--help", "-h"):
        sys.exit(f"ERROR (phonemark) '{command}' is not a command; they are {', '.join(tools)}")
    rows = (f"  {name:12} {_summary(path)}" for name, path in tools.items())
    print(_USAGE.format(commands="\n".join(rows)), file=sys.stdout if command else sys.stderr)
    sys.exit(not command)


def _summary(tool: Path) -> str:
    return (ast.get_docstring(ast.parse(tool.read_bytes())) or "").partition("\n")[0]
