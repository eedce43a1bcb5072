"""Pronouncing dictionaries as people write them: a plain file, CMUdict's form, or a Kaldi dict dir."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path

from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.io.text import read_lines, tokens
from phonemark.lang.symbols import SILENCE, UNKNOWN, is_reserved, standard_phone

Entry = tuple[str, Sequence[str], float]  # a word, its phones, that pronunciation's probability
_VARIANT_NUMBER = re.compile(r"(?<=.)\([0-9]+\)$")
_DECIMAL = re.compile(r"[01][.,][0-9]+")


def read_dictionary(path: str | Path) -> list[Entry]:
    """Only a file named lexiconp* has probabilities: in X-SAMPA a number can be a phone."""
    path, silences = Path(path), {}
    if path.is_dir():
        path, silences = _lexicon_in(path), _silence_phones(path)

    @cache
    def rename(name: str) -> str:
        if is_reserved(name):
            raise InputError(f"the phone '{name}' is a reserved symbol; rename it")
        if _DECIMAL.fullmatch(name):
            raise InputError(
                f"'{name}' looks like a probability, not a phone; name the file lexiconp.txt "
                "and keep one probability after each word"
            )
        return silences.get(name) or standard_phone(name)

    entries: list[Entry] = []
    weighted = _has_probabilities(path)
    for number, (word, *fields) in _uncommented(path):
        try:
            probability = _probability(fields.pop(0)) if fields and weighted else 1.0
            if not fields:
                raise InputError(f"'{word}' has no pronunciation; write its phones after it, with spaces")
            if is_reserved(word):
                raise InputError(f"the word '{word}' is a reserved symbol; remove the line")
            # Pauses between words are the search's business, so silence is never part of a word.
            phones = tuple([phone for phone in map(rename, fields) if phone != SILENCE] or [SILENCE])
        except InputError as error:
            raise InputError(f"{path}:{number}: {error}") from None
        entries.append((_VARIANT_NUMBER.sub("", word), phones, probability))
    if not entries:
        raise InputError(f"{path}: is empty; a lexicon has lines of 'word phone phone ...'")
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


def _uncommented(path: Path) -> Iterator[tuple[int, list[str]]]:
    """CMUdict's comments start a line with ;;; or follow a lone #."""
    for number, line in read_lines(path):
        fields = tokens(line)
        if "#" in fields:
            fields = fields[: fields.index("#")]
        if fields and not fields[0].startswith(";;;"):
            yield number, fields


def _probability(text: str) -> float:
    try:
        if 1e-30 < float(text) <= 1:
            return float(text)
    except ValueError:
        pass
    raise InputError(
        f"'{text}' is not a probability like 0.5, above 0 and at most 1; "
        "a file without probabilities must not be named lexiconp"
    )
