"""Finding words or phones in annotations."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from phonemark.review.annotation import Annotation
from phonemark.review.comparing import plain


class _Token(NamedTuple):
    label: str
    start: float
    end: float


class Searcher:
    """A query is whole words or phones in a row, and * stands for any letters.

    `spell` gives the phones of a recognised word, which has none of its own.
    """

    def __init__(self, spell: Callable[[str], list[str]]) -> None:
        self._spell = spell
        self._lines: dict[tuple[str, str], tuple[Annotation, str]] = {}  # by utterance and tier

    def finder(self, tier: str, query: str) -> Callable[[str, Annotation], bool]:
        """Whether an utterance has it. The tier "names" looks in its id."""
        if tier == "names" or not query.strip():
            name = query.strip().casefold()
            return lambda key, _: name in key.casefold()
        pattern = _pattern(tier, query)

        def finds(key: str, annotation: Annotation) -> bool:
            searched, line = self._lines.get((key, tier), (None, ""))
            if searched is not annotation:
                line = _line(self._tokens(tier, annotation))
                self._lines[key, tier] = annotation, line
            return pattern.search(line) is not None

        return finds

    def spans(self, tier: str, query: str, annotation: Annotation) -> list[tuple[float, float]]:
        """The start and the end of each place that has it."""
        if tier == "names" or not query.strip():
            return []
        tokens = self._tokens(tier, annotation)
        line = _line(tokens)
        spans = []
        first = 0
        reached = 0
        for found in _pattern(tier, query).finditer(line):
            first += line.count(" ", reached, found.start())
            reached = found.start()
            spans.append((tokens[first].start, tokens[first + found[0].count(" ") - 1].end))
        return spans

    def _tokens(self, tier: str, annotation: Annotation) -> list[_Token]:
        if tier == "phones":
            return [
                _Token(label, phone.start, phone.end)
                for word in annotation.words
                for phone in word.phones
                for label in ([phone.label] if phone.label else self._spell(word.label))
            ]
        if not annotation.words:
            return [_Token(plain(word), annotation.start, annotation.end) for word in annotation.text.split()]
        return [_Token(plain(word.label), word.start, word.end) for word in annotation.spoken]


def _line(tokens: list[_Token]) -> str:
    return "".join(" " + token.label for token in tokens)


def _pattern(tier: str, query: str) -> re.Pattern[str]:
    """Capitals tell some phones apart, so for phones they count if the query has any."""
    tokens = unicodedata.normalize("NFC", query).split()
    patterns = (
        r"\S*".join(map(re.escape, re.split(r"\*+", token if tier == "phones" else plain(token), maxsplit=2)))
        for token in tokens
    )
    flags = re.IGNORECASE if query == query.lower() else re.NOFLAG
    return re.compile("".join(" " + pattern for pattern in patterns) + r"(?!\S)", flags)
