"""Finding a recipe's results, tabulating them, and choosing its best system."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from phonemark.evaluate.intervals import clearly_better
from phonemark.evaluate.score import Summary, read_score, read_summary

BEST = "best"
DEVELOPMENT = "dev"
_DECODE_DIR = re.compile(r"decode_(.+?)_(phones|words|keywords)(?:_(.+))?")


@dataclass
class Decoding:
    """exp/SYSTEM/decode_SET_UNITS[_VARIANT]"""

    path: Path
    data_set: str
    units: str
    variant: str

    @property
    def system(self) -> str:
        return self.path.parent.name

    @property
    def label(self) -> str:
        return f"{self.system} {self.variant}".strip()

    @cached_property
    def summary(self) -> Summary | None:
        scored = (self.path / "scoring/summary.json").is_file()
        return read_summary(self.path / "scoring") if scored else None


class Scored(NamedTuple):
    decoding: Decoding
    summary: Summary


def system_dirs(exp_dir: Path) -> list[Path]:
    """By name, with numbers in their own order."""
    found = (path for path in exp_dir.glob("*") if path.is_dir() and not path.is_symlink())
    return sorted(found, key=_natural)


def best_system(exp_dir: Path) -> str:
    """The name that exp/best points to, or ""."""
    return (exp_dir / BEST).resolve().name if (exp_dir / BEST).is_dir() else ""


def find_decodings(exp_dir: Path) -> list[Decoding]:
    return [
        Decoding(path, match[1], match[2], match[3] or "")
        for system in system_dirs(exp_dir)
        for path in sorted(system.glob("decode_*"), key=_natural)
        if (match := _DECODE_DIR.fullmatch(path.name)) and (path / "hyp.txt").is_file()
    ]


def _natural(path: Path) -> str:
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(12), path.name)


def scored_groups(decodings: Sequence[Decoding]) -> dict[tuple[str, str], list[Scored]]:
    """What can be compared, by data set and units. The test set comes first and the development set last."""
    groups: dict[tuple[str, str], list[Scored]] = {}
    for each in sorted(
        decodings, key=lambda d: (d.data_set == DEVELOPMENT, d.data_set != "test", d.data_set)
    ):
        if each.summary:
            groups.setdefault((each.data_set, each.units), []).append(Scored(each, each.summary))
    return groups


def word_measures(summaries: Sequence[Summary]) -> dict[str, list[str]]:
    """Further columns of a table of results, by heading. A column that no summary can fill is left out."""
    columns: dict[str, list[str]] = {"character error %": [], "unseen words": [], "unseen wrong %": []}
    for summary in summaries:
        characters = summary.characters
        unseen = summary.unseen
        columns["character error %"].append(f"{characters.rate:.2f}" if characters else "")
        columns["unseen words"].append(str(unseen.count) if unseen else "")
        columns["unseen wrong %"].append(f"{unseen.rate:.2f}" if unseen and unseen.count else "")
    return {heading: cells for heading, cells in columns.items() if any(cells)}


def results_table(exp_dir: Path) -> list[str]:
    """The lines that end a recipe."""
    decodings = find_decodings(exp_dir)
    scored = [pair for group in scored_groups(decodings).values() for pair in group]
    lines = _scored_lines(scored, best_system(exp_dir)) if scored else []
    unscored = [f"Not scored: {each.path / 'hyp.txt'}" for each in decodings if not each.summary]
    alignments = [f"Alignments: {path}" for system in system_dirs(exp_dir) for path in alignment_dirs(system)]
    return lines + unscored + alignments


def _scored_lines(scored: Sequence[Scored], best: str) -> list[str]:
    summaries = [summary for _, summary in scored]
    names = {
        "set": [decoding.data_set for decoding, _ in scored],
        "units": [decoding.units for decoding, _ in scored],
        "system": [decoding.label for decoding, _ in scored],
    }
    figures = {
        "error %": [f"{each.counts.rate:.2f}" for each in summaries],
        "95% interval": ["{:.1f} to {:.1f}".format(*each.interval) for each in summaries],
        "errors": [f"{each.counts.errors} / {each.counts.length}" for each in summaries],
        **word_measures(summaries),
        "": [BEST if decoding.label == best else "" for decoding, _ in scored],
    }
    columns = []
    for heading, cells in (names | figures).items():
        width = max(map(len, [heading, *cells]))
        justify = str.ljust if heading in names else str.rjust
        columns.append([justify(cell, width) for cell in [heading, *cells]])
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]


def alignment_dirs(system_dir: Path) -> list[Path]:
    return sorted(path.parent for path in system_dir.glob("ali_*/phones.ctm"))


def choose_system(exp_dir: Path, chain: Sequence[str]) -> str:
    """The last system of `chain` that is not clearly worse, on the development set, than the best there.

    A later system is usually better, and a development set is small, so only a clear loss counts against it.
    """
    for units in "words", "phones":
        folders = {system: exp_dir / system / f"decode_{DEVELOPMENT}_{units}/scoring" for system in chain}
        scores = {
            name: read_score(path) for name, path in folders.items() if (path / "summary.json").is_file()
        }
        if scores:
            keys = sorted(set.intersection(*(set(score.references) for score in scores.values())))
            counts = {name: [score.utterances[key] for key in keys] for name, score in scores.items()}
            least = min(counts.values(), key=lambda utterances: sum(each.errors for each in utterances))
            return next(
                name for name in reversed(counts) if not (keys and clearly_better(least, counts[name]))
            )
    return chain[-1]
