"""Command lines and config files, in Kaldi's conventions."""

import dataclasses
import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from phonemark.errors import InputError
from phonemark.io.text import read_lines

T = TypeVar("T")
_BOOLEANS = {"true": True, "t": True, "1": True, "false": False, "f": False, "0": False}


@dataclass
class Option:
    name: str  # with hyphens, and without the leading two
    default: Any
    help: str
    choices: Sequence[Any] | None = None

    def parse(self, text: str) -> Any:
        kind = type(self.default)
        try:
            value = _BOOLEANS[text.lower()] if kind is bool else kind(text) if kind in (int, float) else text
        except (KeyError, ValueError):
            value = float("nan")
        if value != value:
            wanted = {bool: "true or false", int: "a whole number", float: "a number with a decimal point"}[
                kind
            ]
            raise InputError(f"--{self.name} needs {wanted}, not '{text}'")
        if self.choices and value not in self.choices:
            raise InputError(
                f"--{self.name} must be one of {', '.join(map(str, self.choices))}, not '{text}'"
            )
        return value


class Arguments:
    """The options' and arguments' values, as attributes with underscores."""

    def __init__(self, defaults: dict[str, Any], given: dict[str, Any]) -> None:
        self._values, self._given = defaults | given, given

    def __getattr__(self, name: str) -> Any:
        try:
            return self._values[name]
        except KeyError:
            raise AttributeError(name) from None

    def build(self, options: type[T]) -> T:
        """A dataclass of options, filled in from the command line."""
        return options(**self._fields(options, self._values))

    def override(self, options: T) -> T:
        """A copy of `options`, changed only where the user gave a value."""
        return dataclasses.replace(options, **self._fields(options, self._given))  # type: ignore[type-var]

    @staticmethod
    def _fields(options: Any, values: dict[str, Any]) -> dict[str, Any]:
        return {
            field.name: values[field.name] for field in dataclasses.fields(options) if field.name in values
        }


def parse(words: list[str], options: dict[str, Option]) -> tuple[dict[str, Any], list[str]]:
    """The options given, with config files' under the command line's, and the other arguments."""
    positionals: list[str] = []
    given, configured = {}, {}
    for name, value in _scan(words, options, positionals):
        given[name] = value
        if name == "config" and value:
            for number, line in read_lines(value):
                try:
                    configured.update(_config_line(line, options))
                except InputError as error:
                    raise InputError(f"{value}:{number}: {error}") from None
    return configured | given, positionals


def _config_line(line: str, options: dict[str, Option]) -> dict[str, Any]:
    setting, others = re.sub(r"(^|\s)#.*", "", line).strip(), list[str]()
    setting = re.sub(r"""(?<=[=\s])(["'])(.*)\1$""", r"\2", setting)  # quoted as for a shell
    words = [re.sub(r"\s*=\s*|\s+", "=", setting, count=1)] if setting else []
    found = dict(_scan(words, options, others))
    if others:
        raise InputError(f"'{setting}' is not of the form --name=value")
    return found


def _scan(words: list[str], options: dict[str, Option], positionals: list[str]) -> Iterator[tuple[str, Any]]:
    rest = words[::-1]
    while rest:
        word = rest.pop()
        if word == "--":
            positionals += rest[::-1]
            return
        if not word.startswith("--"):
            positionals.append(word)
            continue
        name, equals, text = word[2:].partition("=")
        name = name.lower().replace("_", "-")
        if name not in options:
            near = difflib.get_close_matches(name, options, 1)
            raise InputError(
                f"unknown option --{name}; " + (f"did you mean --{near[0]}?" if near else "see --help")
            )
        if not equals and isinstance(options[name].default, bool):
            text = rest.pop() if rest and rest[-1] in ("true", "false") else "true"
        elif not equals and name == "verbose":
            text = rest.pop() if rest and rest[-1].isdigit() else "1"
        elif not equals:
            if not rest:
                raise InputError(f"--{name} needs a value")
            text = rest.pop()
        yield name.replace("-", "_"), options[name].parse(text)
