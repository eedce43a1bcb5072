"""A language's spelling rules, and its constraints on stable points."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, product

from phonemark.errors import InputError
from phonemark.io.modelfile import stored

EDGE = "|"  # of a word
MAX_VARIANTS = 16
_MAX_PHONES = 1000
Pattern = list[list[str]]  # the symbols allowed at each place


@stored("constraints")
@dataclass
class Constraints:
    two_points: list[str] = field(default_factory=list)  # phones with two stable points, like affricates
    distances: list[tuple[str, str, float]] = field(default_factory=list)  # phone, next phone, least ms


@stored("rule")
@dataclass
class Rule:
    """source -> target / left _ right"""

    source: Pattern
    target: list[str]
    left: Pattern
    right: Pattern
    optional: bool = False

    def matches(self, symbols: Sequence[str], position: int) -> bool:
        pattern, start = self.left + self.source + self.right, position - len(self.left)
        window = symbols[start : start + len(pattern)] if start >= 0 else []
        return len(window) == len(pattern) and all(s in ok for s, ok in zip(window, pattern, strict=True))

    def apply(self, phones: tuple[str, ...]) -> list[tuple[str, ...]]:
        """Rewrite all matches at once. An optional rule gives each choice of them, none first."""
        symbols, position = (EDGE, *phones, EDGE), 1
        if set(self.source[0]).isdisjoint(phones):
            return [phones]
        choices: list[list[tuple[str, ...]]] = []
        while position < len(symbols) - 1:
            matched = self.matches(symbols, position)
            kept = symbols[position : position + (len(self.source) if matched else 1)]
            changed = [tuple(self.target)] if matched else []
            choices.append([kept, *changed] if self.optional or not matched else changed)
            position += len(kept)
        return [sum(choice, ()) for choice in islice(product(*choices), MAX_VARIANTS)]


@stored("rules")
@dataclass
class Rules:
    phones: list[str] = field(default_factory=list)
    spellings: list[Rule] = field(default_factory=list)  # from letters to phones, in one pass
    rewrites: list[Rule] = field(default_factory=list)  # from phones to phones, one rule after another
    constraints: Constraints = field(default_factory=Constraints)

    def spell(self, word: str) -> list[tuple[str, ...]]:
        variants = self.rewritten(self._read_letters(word))
        for phone in (phone for variant in variants for phone in variant):
            if self.phones and phone not in self.phones:
                raise InputError(f"the rules leave '{phone}' in '{word}', which is not among their phones")
        return variants

    def rewritten(self, phones: Sequence[str]) -> list[tuple[str, ...]]:
        variants = [tuple(phones)]
        for rule in self.rewrites:
            variants = list(dict.fromkeys(new for old in variants for new in rule.apply(old)))[:MAX_VARIANTS]
            if max(map(len, variants)) > _MAX_PHONES:
                raise InputError(f"the rules make a word of over {_MAX_PHONES} phones; split it with spaces")
        return [variant for variant in variants if variant] or [()]

    def _read_letters(self, word: str) -> list[str]:
        """The longest spelling that fits wins, then the first written. Other punctuation is silent."""
        letters, position, phones = (EDGE, *plain_form(word), EDGE), 1, []
        while position < len(letters) - 1:
            letter = letters[position]
            rule = next((r for r in self._by_letter.get(letter, []) if r.matches(letters, position)), None)
            if rule:
                phones += rule.target
            elif unicodedata.category(letter)[0] != "P":
                described = f"U+{ord(letter):04X} {unicodedata.name(letter, '')}".strip()
                raise InputError(f"no rule spells '{letter}' ({described}) in '{word}'")
            position += len(rule.source) if rule else 1
        return phones

    @cached_property
    def _by_letter(self) -> dict[str, list[Rule]]:
        rules: dict[str, list[Rule]] = {}
        for rule in sorted(self.spellings, key=lambda rule: -len(rule.source)):
            for letter in rule.source[0]:
                rules.setdefault(letter, []).append(rule)
        return rules


def plain_form(letters: str) -> str:
    """Small letters of ordinary width, so that one rule serves all ways of typing them."""
    narrow_or_wide = any("\uff00" <= letter <= "\uffef" for letter in letters)
    return unicodedata.normalize("NFKC" if narrow_or_wide else "NFC", letters.lower())
