"""The ARPA text format of n-gram models."""

import gzip
import math
import re
import sys
from collections import Counter
from pathlib import Path

from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.io.text import read_lines, tokens
from phonemark.lm.ngram import NgramModel

_LN_10 = math.log(10)
_LOG_ZERO = -99.0  # the format's custom, in base 10
_COUNT = re.compile(r"ngram\s+([0-9]{1,3})\s*=\s*([0-9]{1,18})")
_SECTION = re.compile(r"\\([1-9][0-9]{0,2})-grams:")


def read_arpa(path: str | Path) -> NgramModel:
    """Read a model of any order, gzipped or not. Anything before the line \\data\\ is a comment."""
    lines = ((number, line.strip()) for number, line in read_lines(path))
    if not any(line == "\\data\\" for _, line in lines):
        raise InputError(f"{path}: no line \\data\\; a language model must be in ARPA text format")
    model, order = NgramModel({}, {}), 0
    declared: dict[int, int] = {}
    found: Counter[int] = Counter()
    for number, line in lines:
        if line == "\\end\\":
            _check_counts(path, declared, found)
            return model
        if section := _SECTION.fullmatch(line):
            order = int(section[1])
        elif order:
            try:
                _add_ngram(model, tokens(line), order)
            except ValueError:
                expected = f"a log probability of at most 0, {order} word(s) and perhaps a back-off weight"
                raise InputError(f"{path}:{number}: expected {expected}") from None
            found[order] += 1
        elif count := _COUNT.fullmatch(line):
            declared[int(count[1])] = int(count[2])
        else:
            raise InputError(f"{path}:{number}: expected 'ngram 1=COUNT' or '\\1-grams:'")
    raise InputError(f"{path}: no line \\end\\, so the file is cut short; copy or write it again")


def _add_ngram(model: NgramModel, fields: list[str], order: int) -> None:
    if len(fields) - order not in (1, 2):
        raise ValueError
    log_prob = float(fields[0])
    backoff = float(fields[-1]) if len(fields) == order + 2 else 0.0
    if not (log_prob < 1e-3 and backoff < 1e3):  # NaN fails too; rounding may pass 0 slightly
        raise ValueError
    ngram = tuple(map(sys.intern, fields[1 : order + 1]))  # one copy of each word saves most memory
    model.log_probs[ngram] = max(log_prob, _LOG_ZERO) * _LN_10
    if backoff:
        model.backoffs[ngram] = max(backoff, _LOG_ZERO) * _LN_10


def _check_counts(path: str | Path, declared: dict[int, int], found: Counter[int]) -> None:
    if not found[1]:
        raise InputError(f"{path}: has no 1-grams, so there are no words to recognise")
    for order in sorted({*declared, *found}):
        if declared.get(order, 0) != found[order]:
            raise InputError(
                f"{path}: declares {declared.get(order, 0)} {order}-grams but lists {found[order]}; "
                f"if it was edited by hand, put 'ngram {order}={found[order]}' under \\data\\"
            )


def write_arpa(path: str | Path, model: NgramModel) -> None:
    """Write a model, gzipped if the name ends in .gz."""
    sections: list[list[str]] = [[] for _ in range(model.order)]
    for ngram in sorted(model.log_probs):
        line = f"{max(model.log_probs[ngram] / _LN_10, _LOG_ZERO):.6f}\t{' '.join(ngram)}"
        if ngram in model.backoffs:
            line += f"\t{model.backoffs[ngram] / _LN_10:.6f}"
        sections[len(ngram) - 1].append(line)
    lines = ["\\data\\", *(f"ngram {order}={len(section)}" for order, section in enumerate(sections, 1))]
    for order, section in enumerate(sections, 1):
        lines += ["", f"\\{order}-grams:", *section]
    content = "\n".join([*lines, "", "\\end\\", ""]).encode()
    with atomic_write(path, "wb") as stream:
        stream.write(gzip.compress(content, mtime=0) if str(path).endswith(".gz") else content)
