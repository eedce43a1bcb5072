#!/usr/bin/env python3
"""Write docs/tools.md from every tool's and script's --help, and add new flags to the promised ones.

The tools in bin/ are grouped by the stage of the work that they serve. Name a new one in STAGES.

Example:
  . ./path.sh && docs/make_tools.py
"""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGE, PROMISED = ROOT / "docs/tools.md", ROOT / "tests/tools/flags.txt"
# Each stage's tools, by name or pattern, in order of use. A tool goes to the first stage that fits.
STAGES = {
    "Commands": "phonemark phonemark-*",
    "Data and tables": "import-data-dir cut-recordings find-speech copy-table count-frames",
    "Features": "choose-feats describe-encoder choose-layers compute-feats normalize-feats feature-config",
    "Lexicons and pronunciations": "prepare-lang words-to-phones *-g2p count-pronunciations",
    "Language models": "prepare-lm-text est-ngram *-arpa compute-perplexity *-lm",
    "Stable points": "init-msp est-msp select-peaks merge-triphones tune-duration",
    "HMMs and networks": "count-units init-hmm est-hmm est-sat est-net *-tdnn compute-alignments "
    "estimate-run-time est-fillers refit-model run-pass",
    "Segments": "segment-plsl align-plsl reduce-plsl cluster-plsl est-plsl *-plsl *-codes decode-dtw",
    "Decoding": "make-graph tune-graph compute-scores decode-*",
    "Word lattices": "*lattice* tune-combination",
    "Alignment": "est-aligner unpack-model adapt-aligner align-transcripts take-edits",
    "Results": "compute-*errors tabulate-units choose-best make-report show-model plot-utterance",
}
SECTIONS = {
    **{stage: [f"bin/{name}" for name in names.split()] for stage, names in STAGES.items()},
    "Other tools": ["bin/*"],  # a test keeps this empty
    "Recipes": ["egs/*/run.sh"],
    "Steps": ["steps/*"],
    "Utilities": ["utils/*"],
    "Scripts for one corpus": ["local/*"],
}
STANDARD = "\nStandard options:\n"
INTRODUCTION = """# Tools and scripts

This page is each one's `--help`; `docs/make_tools.py` writes it. `. ./path.sh` puts the tools on PATH.
Both `--name=value` and `--name value` work. Options are shown with their defaults. Tools also take:
"""


def programs() -> dict[str, str]:
    """Each program's path in the project, with its section."""
    found: dict[str, str] = {}
    for section, patterns in SECTIONS.items():
        for path in (path for pattern in patterns for path in sorted(ROOT.glob(pattern))):
            if path.is_file() and os.access(path, os.X_OK):
                found.setdefault(str(path.relative_to(ROOT)), section)
    return found


def help_texts() -> dict[str, str]:
    return {
        name: subprocess.run(
            [ROOT / name, "--help"], capture_output=True, check=True, encoding="utf-8"
        ).stdout
        for name in programs()
    }


def page(helps: dict[str, str]) -> str:
    by_section: dict[str, list[str]] = {}
    for name, section in programs().items():
        by_section.setdefault(section, []).append(name)
    standard = _block(helps["bin/compute-feats"].partition(STANDARD)[2])
    parts = [INTRODUCTION, standard, _contents(by_section)]
    for section, names in by_section.items():
        parts.append(f"## {section}\n")
        for name in names:
            parts += [f"### {name.removeprefix('bin/')}\n", _block(helps[name].partition(STANDARD)[0])]
    return "\n".join(parts)


def _contents(by_section: dict[str, list[str]]) -> str:
    rows = ["| Stage | Tools |\n", "|---|---|\n"]
    for section, names in by_section.items():
        tools = [name.removeprefix("bin/") for name in names if name.startswith("bin/")]
        links = ", ".join(f"[{tool}](#{tool})" for tool in tools)
        rows.append(f"| [{section}](#{section.lower().replace(' ', '-')}) | {links} |\n")
    return "".join(rows)


def flags(helps: dict[str, str]) -> dict[str, set[str]]:
    """Each program's own flags. The standard ones are listed once, under `*`."""
    texts = {name: text.partition(STANDARD)[0] for name, text in helps.items()}
    texts["*"] = helps["bin/compute-feats"].partition(STANDARD)[2]
    return {name: set(re.findall(r"^  (--[\w-]+)", text, re.MULTILINE)) for name, text in texts.items()}


def promised_flags() -> dict[str, set[str]]:
    lines = PROMISED.read_text("utf-8").splitlines() if PROMISED.exists() else []
    return {name: set(rest) for name, *rest in map(str.split, lines)}


def _block(text: str) -> str:
    return "```\n" + "\n".join(line.rstrip() for line in text.strip("\n").splitlines()) + "\n```\n"


if __name__ == "__main__":
    if sys.argv[1:]:
        print(__doc__)
        sys.exit(sys.argv[1:] != ["--help"])
    helps, promised = help_texts(), promised_flags()
    PAGE.write_text(page(helps), "utf-8")
    for name, own in flags(helps).items():
        promised.setdefault(name, set()).update(own)
    PROMISED.write_text(
        "".join(" ".join([name, *sorted(promised[name])]) + "\n" for name in sorted(promised))
    )
