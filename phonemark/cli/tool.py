"""What every tool shares: its usage, its log, its errors and its closing summary."""

import dataclasses
import logging
import os
import shlex
import signal
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from phonemark.cli.arguments import Arguments, Option, parse
from phonemark.cli.process import prepare_process
from phonemark.errors import InputError
from phonemark.io.text import ENCODING_VARIABLE

prepare_process()

T = TypeVar("T")
log = logging.getLogger("phonemark")
_STANDARD = [
    Option("config", "", "file of options, one --name=value a line; may be repeated"),
    Option("encoding", "", "of text files that are not Unicode, such as cp1252 or shift_jis"),
    Option("print-args", True, "log the command line"),
    Option("verbose", 0, "above 0, log more and show tracebacks"),
]


class _Argument(NamedTuple):
    name: str
    help: str
    optional: bool
    many: bool

    def __str__(self) -> str:
        shown = f"<{self.name.replace('_', '-')}>" + "..." * self.many
        return f"[{shown}]" if self.optional else shown


class Tool:
    def __init__(self, description: str | None) -> None:
        self.name, self.description = os.path.basename(sys.argv[0]), (description or "").strip()
        self._options: list[Option] = []
        self._arguments: list[_Argument] = []
        self.done = self.skipped = 0

    def option(self, flag: str, default: Any, help: str, choices: Sequence[Any] | None = None) -> None:
        """The option's type is its default's."""
        self._options.append(Option(flag.removeprefix("--"), default, help, choices))

    def options(self, options: Any) -> None:
        """An option for each field of a dataclass whose metadata has "help", and perhaps "choices"."""
        for field in dataclasses.fields(options):
            if "help" in field.metadata:
                default = getattr(options, field.name)
                self.option(
                    field.name.replace("_", "-"),
                    default,
                    field.metadata["help"],
                    field.metadata.get("choices"),
                )

    def argument(self, name: str, help: str, optional: bool = False, many: bool = False) -> None:
        self._arguments.append(_Argument(name, help, optional, many))

    def log(self, message: str) -> None:
        log.info("%s", message)

    def warn(self, message: str) -> None:
        log.warning("%s", message)

    def help(self) -> str:
        lines = [self.description, "", self._usage(), *(f"  {str(a):28} {a.help}" for a in self._arguments)]
        for title, options in ("Options:", self._options), ("Standard options:", _STANDARD):
            lines += ["", title] * bool(options)
            for option in options:
                default = str(option.default).lower() if isinstance(option.default, bool) else option.default
                choices = f" ({', '.join(map(str, option.choices))})" if option.choices else ""
                lines.append(f"  {f'--{option.name}={default}':28} {option.help}{choices}")
        return "\n".join(lines)

    @contextmanager
    def run(self) -> Iterator[Arguments]:
        """Parse the command line and run the block. Bad input ends in one line and exit status 1."""
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # unwinding removes partial files
        logging.addLevelName(logging.INFO, "LOG")
        logging.basicConfig(format=f"%(levelname)s ({self.name}) %(message)s")
        args = self._parse()
        try:
            yield args
        except KeyboardInterrupt:
            sys.exit(130)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            self._fail("the reader of the output closed it early")
        except (InputError, OSError, MemoryError) as error:
            if args.verbose:
                raise
            self._fail(_describe(error))
        except Exception as error:
            if args.verbose:
                raise
            self._fail(f"unexpected {type(error).__name__}: {error}; --verbose shows where")
        if self.done or self.skipped:
            self.log(f"done {self.done} utterances, skipped {self.skipped}")
            if not self.done:
                self._fail("no utterance could be done; see the warnings")

    @contextmanager
    def utterance(self, key: str) -> Iterator[None]:
        """Bad input inside skips this utterance, with a warning."""
        try:
            yield
            self.done += 1
        except InputError as error:
            log.warning("%s: skipped: %s", key, error)
            self.skipped += 1

    def progress(self, items: Iterable[T], total: int | None = None) -> Iterable[T]:
        """The items, with a progress bar if there is a terminal to see it."""
        if not sys.stderr.isatty():
            return items
        from tqdm import tqdm

        return tqdm(items, desc=self.name, total=total, leave=False, delay=1)

    def _usage(self) -> str:
        return " ".join(["Usage:", self.name, "[options]", *map(str, self._arguments)])

    def _parse(self) -> Arguments:
        words, options = sys.argv[1:], {option.name: option for option in [*self._options, *_STANDARD]}
        for stream in sys.stdout, sys.stderr:
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # type: ignore[union-attr]
        if "--help" in words or words == ["-h"]:
            signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # `--help | head` ends quietly
            print(self.help())
            sys.exit(0)
        try:
            for word, following in zip(words, [*words[1:], ""], strict=False):  # config files need it first
                if word.partition("=")[0] == "--encoding":
                    os.environ[ENCODING_VARIABLE] = word.partition("=")[2] if "=" in word else following
            given, positionals = parse(words, options)
            given |= self._assign(positionals)
        except (InputError, OSError) as error:
            self._fail(_describe(error))
        args = Arguments({name.replace("-", "_"): option.default for name, option in options.items()}, given)
        log.setLevel(logging.DEBUG if args.verbose else logging.INFO)
        if args.print_args:
            print(shlex.join([self.name, *words]), file=sys.stderr)
        return args

    def _assign(self, positionals: list[str]) -> dict[str, Any]:
        spare = len(positionals) - sum(not argument.optional for argument in self._arguments)
        values: dict[str, Any] = {}
        for argument in self._arguments if spare >= 0 else ():
            extra = spare if argument.many else min(spare, argument.optional)
            count, spare = extra + (not argument.optional), spare - extra
            taken, positionals = positionals[:count], positionals[count:]
            values[argument.name] = taken if argument.many else next(iter(taken), None)
        if spare:
            raise InputError(f"wrong number of arguments. {self._usage()}; --help has an example")
        return values

    def _fail(self, message: str) -> Any:
        log.error("%s", message)
        sys.exit(1)


def _describe(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error) or "out of memory"
