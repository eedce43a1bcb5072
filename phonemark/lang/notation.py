"""From a lexicon's transcriptions to phones: "W ER D", "w ɜː d" or "/ˈwɜː(ɹ)d/, /wɝd/"."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, product
from pathlib import Path

from phonemark.lang.layouts import Line
from phonemark.lang.letters import split_letters
from phonemark.lang.rules import MAX_VARIANTS
from phonemark.lang.symbols import is_tag

logger = logging.getLogger(__name__)

_IPA = re.compile("[æðøŋœθβχ\u0250-\u02ff]")
_DELIMITED = re.compile(r"/([^/]+)/|\[([^\[\]]+)\]")
_BETWEEN_VARIANTS = re.compile(r"(?<=\S)[,;] | [,;] ")
_BETWEEN_IPA_VARIANTS = re.compile(r"[,;~|/]| or ")
_OPTIONAL = re.compile(r"\(([^()]*)\)")
_NOT_PHONES = {".", "-", "ˈ", "ˌ", "‿"}  # the edges of syllables, and stress
_STRESS = re.compile(r"^[ˈˌ]+(?=.)|(?<=[^\W\d_])[012]$|(?<=[@:ː])[012]$")
_TONES = re.compile("([˥-˩¹²³⁴⁵]+)")
_MARKUP = re.compile(r"^\(.*\)$|^/.*/$|</?\w+>|\*\*|[\x00-\x1f]")
_MOST_WARNINGS = 10


@dataclass(frozen=True)
class Notation:
    """How one lexicon writes its transcriptions."""

    is_delimited: bool  # by slashes or square brackets
    is_spaced: bool  # between phones
    is_ipa: bool

    @classmethod
    def of(cls, lines: Sequence[Line]) -> "Notation":
        sample = [line.transcription for line in lines[:: 1 + len(lines) // 2000] if not is_tag(line.word)]
        is_delimited = 2 * sum(bool(_DELIMITED.match(text)) for text in sample) > len(sample)
        is_ipa = 5 * sum(bool(_IPA.search(text)) for text in sample) > len(sample)
        if not (is_delimited or is_ipa):
            return cls(False, True, False)
        firsts = [_BETWEEN_IPA_VARIANTS.split(text.strip("/[ "))[0].partition("]")[0] for text in sample]
        with_spaces = sum(" " in text.strip() for text in firsts)
        run_together = sum(" " not in text.strip() and len(split_letters(text)) > 2 for text in firsts)
        is_spaced = with_spaces > run_together or not (run_together or is_delimited)
        return cls(is_delimited, is_spaced, is_ipa)

    def variants(self, transcription: str) -> list[list[str]]:
        """The phones of each pronunciation in one line's transcription."""
        is_delimited = self.is_delimited or (transcription[:1] == "/" and transcription[-1] == "/")
        texts = [transcription]
        if is_delimited:
            texts = [slashed or square for slashed, square in _DELIMITED.findall(transcription)] or texts
        if is_tag(transcription) and (not is_delimited or transcription.lower() in ("[noise]", "[sil]")):
            return [transcription.split()]
        if not self.is_spaced or (self.is_ipa and " ~ " in transcription):
            texts = [part for text in texts for part in _BETWEEN_IPA_VARIANTS.split(text)]
        elif "," in transcription or ";" in transcription:
            texts = [part for text in texts for part in _BETWEEN_VARIANTS.split(text)]
        if "(" in transcription and (self.is_ipa or is_delimited):
            texts = [each for text in texts for each in _with_and_without(text)]
        return [phones for phones in map(self._phones, texts) if phones]

    def _phones(self, text: str) -> list[str]:
        if self.is_spaced or text in ("sil", "spn"):
            fields = text.split()
            return [field for field in fields if field not in _NOT_PHONES] or fields
        phones: list[str] = []
        for index, part in enumerate(_TONES.split(text.replace(":", "ː"))):
            phones += [part] if index % 2 else split_letters(part)
        return phones


def _with_and_without(text: str) -> list[str]:
    """A sound in round brackets may be left out. A label there, like (US) or (noun), is no sound."""
    choices = []
    for index, part in enumerate(_OPTIONAL.split(text)):
        is_label = len(split_letters(part)) > 2 or part.isupper()
        choices.append([part] if index % 2 == 0 else [""] if is_label else [part, ""])
    return ["".join(choice) for choice in islice(product(*choices), MAX_VARIANTS)]


def without_stress(phone: str) -> str:
    """AH0 is AH, and ˈa is a. A digit alone is a phone of X-SAMPA, and stays."""
    return _STRESS.sub("", phone)


def warn_of_odd_phones(
    path: Path, entries: Sequence[tuple[str, Sequence[str], float]], line_numbers: Sequence[int]
) -> None:
    """Such phones usually mean that a column was misread, or that spaces are missing."""
    counts = Counter(phone for _, phones, _ in entries for phone in phones)
    odd = {phone: reason for phone, count in counts.items() if (reason := _oddity(phone, count))}
    total = len(odd)
    for number, (word, phones, _) in zip(line_numbers, entries, strict=True):
        if not odd or total - len(odd) >= _MOST_WARNINGS:
            break
        for phone in phones:
            if reason := odd.pop(phone, ""):
                logger.warning("%s:%d: the phone '%s' of '%s' %s", path, number, phone, word, reason)
    if odd:
        logger.warning("%s: %d more phones look wrong", path, len(odd))


def _oddity(phone: str, count: int) -> str:
    if phone.isdecimal():
        return "is a number; unless this is X-SAMPA or a tone, remove it"
    letters = split_letters(phone)
    if len(letters) > 3 and phone.strip("(),.").isalpha() and (phone.isascii() or count > 1):
        return (
            "looks like a whole word; put spaces between phones, and a tab after a phrase or before a remark"
        )
    if count == 1 and (len(letters) > 4 or (len(letters) > 3 and not phone.isascii())):
        return "is long and occurs only once; are spaces missing?"
    if _MARKUP.search(phone):
        return "looks like a remark or markup"
    return ""
