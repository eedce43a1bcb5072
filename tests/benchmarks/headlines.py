#!/usr/bin/env python3
"""Check the README's figures against fresh runs, and fail if any has drifted.

In the README a figure is followed by the name of its run in a comment, as in `5.7% <!-- an4-sat -->`, and
its cost by `<!-- an4-sat cost -->`. tests/benchmarks/headline_runs.py says what each name runs.
Corpora are found as the recipes find them. Everything takes several hours of CPU time.

Example:
  . ./path.sh && tests/benchmarks/headlines.py --only=an4-sat,voxangeles /tmp/headlines
"""

import math
import re
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from phonemark.cli.tool import Tool
from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write

ROOT = Path(__file__).resolve().parents[2]
COST_TOLERANCE = 0.35  # as a share of the recorded cost
# A figure is the word before its comment. "not timed" is a cost yet to be recorded.
_CLAIM = re.compile(r"(?P<text>not timed|[^\s|%]+)%? <!-- (?P<name>[\w-]+(?: cost)?) -->")


class Comparison(NamedTuple):
    name: str
    recorded: float  # NaN where the README has no number
    fresh: float
    tolerance: float

    @property
    def holds(self) -> bool:
        """A gain is drift too: the README should then say so."""
        return abs(self.fresh - self.recorded) <= self.tolerance + 1e-9

    def __str__(self) -> str:
        verdict = "ok" if self.holds else "DRIFT"
        figures = f"README {self.recorded:g} ± {self.tolerance:.2g}, now {self.fresh:.2f}"
        return f"{verdict:6}{self.name:26}{figures}"


def read_claims(readme: str) -> dict[str, float]:
    """Each marked figure, by its name."""
    claims = {}
    for claim in _CLAIM.finditer(readme):
        if claim["name"] in claims:
            raise InputError(f"the README marks two figures as '{claim['name']}'")
        is_number = re.fullmatch(r"[0-9]+(\.[0-9]+)?", claim["text"])
        claims[claim["name"]] = float(claim["text"]) if is_number else math.nan
    return claims


def with_figures(readme: str, figures: dict[str, float]) -> str:
    """The README with some of its marked figures replaced."""

    def replaced(claim: re.Match[str]) -> str:
        if claim["name"] not in figures:
            return claim[0]
        return f"{figures[claim['name']]:.1f}{claim[0].removeprefix(claim['text'])}"

    return _CLAIM.sub(replaced, readme)


def compare(
    name: str,
    claims: dict[str, float],
    tolerance: float,
    measure: Callable[[], tuple[float, float]],
    tries: int,
) -> list[Comparison]:
    """`measure` gives a fresh run's figure and cost.

    A busy machine or a cold cache of compiled loops only ever adds time. So a cost that is too high, or not
    yet recorded, is measured again, and the least counts.
    """
    figure, cost = measure()
    comparisons = [Comparison(name, claims[name], figure, tolerance)]
    if (recorded := claims.get(f"{name} cost")) is not None:
        allowed = COST_TOLERANCE * recorded
        for _ in range(tries - 1):
            if not cost <= recorded + allowed:
                cost = min(cost, measure()[1])
        comparisons.append(Comparison(f"{name} cost", recorded, cost, allowed))
    return comparisons


def main() -> None:
    tool = Tool(__doc__)
    tool.option("--only", "", "names of runs, with commas between; by default all that the README marks")
    tool.option(
        "--costs", True, f"check CPU time too, within {COST_TOLERANCE:.0%}; a busy machine may not keep to it"
    )
    tool.option("--tries", 2, "runs at most, while a cost is too high")
    tool.option("--record", False, "write the fresh figures into the README, instead of failing")
    tool.option("--nj", 2, "jobs at once")
    tool.option("--readme", str(ROOT / "README.md"), "the page whose figures are checked")
    tool.argument("work", "folder for the runs; each gets a new folder inside it")

    with tool.run() as args:
        from headline_runs import RUNS
        from timing import cost_of, yardstick

        from phonemark.io.datadir import read_data_dir

        readme = Path(args.readme)
        claims = read_claims(readme.read_text("utf-8"))
        if not args.costs:
            claims = {name: value for name, value in claims.items() if not name.endswith(" cost")}
        names = args.only.split(",") if args.only else [name for name in claims if " " not in name]
        if not names or any(name not in claims or name not in RUNS for name in names):
            known = ", ".join(name for name in RUNS if name in claims) or "none"
            raise InputError(
                f"{readme}: a run needs a marked figure and an entry in RUNS; these have both: {known}"
            )
        work = Path(args.work).resolve()
        work.mkdir(parents=True, exist_ok=True)

        @cache
        def seconds_in_a_yardstick() -> float:
            cost_of(ROOT / "local/prepare_an4.py", "yardstick", cwd=work)
            return yardstick(list(read_data_dir(work / "yardstick/train").recordings.values()))

        def measure(name: str) -> tuple[float, float]:
            folder = Path(tempfile.mkdtemp(prefix=f"{name}.", dir=work))
            tool.log(f"running {name} in {folder}")
            seconds = RUNS[name].execute(folder, args.nj)
            cost = seconds / seconds_in_a_yardstick() if f"{name} cost" in claims else math.nan
            return RUNS[name].read(folder), cost

        comparisons = []
        for name in names:
            found = compare(name, claims, RUNS[name].tolerance, partial(measure, name), args.tries)
            print(*found, sep="\n", flush=True)
            comparisons += found
        if args.record:
            text = with_figures(readme.read_text("utf-8"), {each.name: each.fresh for each in comparisons})
            with atomic_write(readme) as stream:
                stream.write(text)
        elif drifted := [each.name for each in comparisons if not each.holds]:
            raise InputError(
                f"{readme}: these have drifted: {', '.join(drifted)}; mend the cause, or use --record"
            )


if __name__ == "__main__":
    main()
