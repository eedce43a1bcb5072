"""Pronouncing dictionaries: a file in any usual layout, or a Kaldi dict dir."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.io.text import read_lines, tokens
from phonemark.lang.layouts import read_layout
from phonemark.lang.notation import Notation, warn_of_odd_phones, without_stress
from phonemark.lang.symbols import SILENCE, UNKNOWN, is_reserved, standard_phone

Entry = tuple[str, Sequence[str], float]  # a word, its phones, that pronunciation's probability
_VARIANT_NUMBER = re.compile(r"(?<=\S) ?\([0-9]+\)$")
_DECIMAL = re.compile(r"[0-9]+[.,][0-9]+")


def read_dictionary(path: str | Path, strip_stress: bool = False) -> list[Entry]:
    """A user's lexicon. What is left out of it, or looks wrong, gets a warning with its line."""
    path = Path(path)
    silences = {}
    if path.is_dir():
        silences = _silence_phones(path)
        path = _lexicon_in(path)

    @cache
    def rename(name: str) -> str:
        if is_reserved(name):
            raise InputError(f"the phone '{name}' is a reserved symbol; rename it")
        if _DECIMAL.fullmatch(name):
            raise InputError(
                f"'{name}' looks like a probability, not a phone; between a word and its phones may come "
                "one probability, or the Montreal Forced Aligner's four numbers"
            )
        return silences.get(name) or standard_phone(without_stress(name) if strip_stress else name)

    lines = read_layout(path, _has_probabilities(path))
    notation = Notation.of(lines)
    entries: list[Entry] = []
    line_numbers = []
    for line in lines:
        try:
            probability = _probability(line.numbers[0]) if line.numbers else 1.0
            variants = notation.variants(line.transcription)
            if not variants:
                raise InputError(
                    f"'{line.word}' has no pronunciation; write its phones after it, with spaces"
                )
            if is_reserved(line.word):
                raise InputError(f"the word '{line.word}' is a reserved symbol; remove the line")
            for names in variants:
                entries.append((_VARIANT_NUMBER.sub("", line.word), _spoken(map(rename, names)), probability))
                line_numbers.append(line.number)
        except InputError as error:
            raise InputError(f"{path}:{line.number}: {error}") from None
    if not entries:
        raise InputError(f"{path}: is empty; a lexicon has lines of 'word phone phone ...'")
    warn_of_odd_phones(path, entries, line_numbers)
    return entries


def read_written_dictionary(path: Path) -> list[Entry]:
    """A lang dir's lexiconp.txt, in which nothing is guessed: any symbol may be a word or a phone."""
    entries: list[Entry] = []
    for number, line in read_lines(path):
        word, *fields = tokens(line)
        if line.count("\t") == 2 and " " in line.partition("\t")[0]:
            word, _, rest = line.partition("\t")
            fields = tokens(rest)
        if "#" in fields:  # a comment, added by hand
            fields = fields[: fields.index("#")]
        if word == "#" or word.startswith(";;;"):
            continue
        try:
            if len(fields) < 2:
                raise InputError("expected 'word probability phone ...'")
            entries.append((word, tuple(fields[1:]), _probability(fields[0])))
        except InputError as error:
            raise InputError(f"{path}:{number}: {error}") from None
    return entries


def write_dictionary(path: str | Path, entries: Iterable[Entry]) -> None:
    weighted = _has_probabilities(Path(path))
    with atomic_write(path) as stream:
        for word, phones, probability in entries:
            weight = f"{probability:.6g}\t" if weighted else ""
            stream.write(f"{word}\t{weight}{' '.join(phones)}\n")


def _has_probabilities(path: Path) -> bool:
    return path.name.lower().startswith("lexiconp")


def _lexicon_in(directory: Path) -> Path:
    for name in "lexiconp.txt", "lexicon.txt":
        if (directory / name).is_file():
            return directory / name
    raise InputError(f"{directory}: has neither lexicon.txt nor lexiconp.txt; name the lexicon file itself")


def _silence_phones(directory: Path) -> dict[str, str]:
    """Kaldi's optional silence is ours, and its other silence phones are noises."""
    names = {}
    for file, standard in ("silence_phones.txt", UNKNOWN), ("optional_silence.txt", SILENCE):
        if (directory / file).is_file():
            names.update(
                {name: standard for _, line in read_lines(directory / file) for name in tokens(line)}
            )
    return {name: standard for name, standard in names.items() if standard_phone(name) != SILENCE}


def _spoken(phones: Iterable[str]) -> tuple[str, ...]:
    """Pauses between words are the search's business, so silence is never part of a word."""
    return tuple([phone for phone in phones if phone != SILENCE] or [SILENCE])


def _probability(text: str) -> float:
    try:
        probability = float(text.replace(",", "."))
        if 1e-30 < probability <= 1:
            return probability
    except ValueError:
        pass
    raise InputError(
        f"'{text}' is not a probability like 0.5, above 0 and at most 1; "
        "remove that column, and do not name a file without probabilities lexiconp"
    )
