"""Learning from the transcripts how they are written, and which of their words a speller must say."""

import dataclasses
import logging
from collections import Counter
from collections.abc import Collection, Iterable

from phonemark.errors import InputError
from phonemark.io.text import tokens
from phonemark.lang.letters import split_letters
from phonemark.lang.options import LangOptions
from phonemark.lang.rules import Rules
from phonemark.lang.symbols import is_pause, is_reserved, is_tag
from phonemark.text.characters import plain
from phonemark.text.normalizer import Normalizer
from phonemark.text.notes import is_note
from phonemark.text.numerals import can_read
from phonemark.text.usage import is_unspaced_script, lacks_spaces, letter_marks
from phonemark.text.vocabulary import Vocabulary

logger = logging.getLogger(__name__)


def choose_normalizer(
    lines: Iterable[str], listed: Collection[str], rules: Rules, options: LangOptions
) -> Normalizer | None:
    """None where the tokens are symbols, in which capitals, digits and punctuation all count."""
    counts = Counter(token for line in lines for token in tokens(line))
    by_letters = not (options.lexicon or rules.spellings)
    if options.phone_transcripts or (by_letters and not options.language and _are_symbols(counts)):
        return None

    normalizer = Normalizer.of(counts, options.language)
    marks = normalizer.letters
    if options.letter_marks != "auto":
        marks = "" if options.letter_marks == "none" else plain("".join(options.letter_marks.split()))
        if any(map(str.isalpha, marks)):
            raise InputError("--letter-marks takes auto, none, or the marks themselves, such as ':")
    elif rules.spellings:
        spelled = {letter for rule in rules.spellings for place in rule.source for letter in place}
        marks = "".join(sorted({plain(each) for each in spelled if not each.isalpha() and each.isascii()}))
    elif marks and options.lexicon:
        in_lexicon = letter_marks(Counter(listed), normalizer.language)
        marks = "".join(mark for mark in marks if mark in in_lexicon)
    if marks:
        logger.info("the text uses these as letters: %s (--letter-marks changes that)", " ".join(marks))

    unspaced = "lexicon" if options.lexicon else "none"
    if by_letters and lacks_spaces(counts):
        unspaced = "letters"
        logger.warning(
            "the text has no spaces between words, so each letter is taken as a word; "
            "to get words, give a lexicon or put spaces in"
        )
    if options.language and not can_read(normalizer.language) and any(map(normalizer.has_numeral, counts)):
        logger.warning("numerals cannot be read in the language '%s'; write them out", options.language)
    return dataclasses.replace(normalizer, letters=marks, unspaced=unspaced)


def _are_symbols(counts: Counter[str]) -> bool:
    """Whether the transcripts are strings of digits, or of phones with one letter each."""
    if sum(count for token, count in counts.items() if token.isdecimal()) >= 0.9 * counts.total():
        return True
    others = [token for token in counts if not token.isdecimal() and split_letters(token)]
    single = [token for token in others if len(split_letters(token)) == 1 and not is_unspaced_script(token)]
    return len(single) >= 0.8 * len(others)


def unlisted_words(lines: Iterable[str], listed: Collection[str], normalizer: Normalizer) -> list[str]:
    """The plain words of every reading that are not `listed`, each in one of the writer's spellings."""
    vocabulary = Vocabulary(listed, normalizer.language)
    written = Counter(word for line in lines for word in normalizer.split(line, vocabulary))
    spoken = [word for word, _ in written.most_common() if _is_spoken(word)]
    spellings = [normalizer.spelling(word) for word in spoken]
    alone = {normalizer.lower(spelling) for spelling in spellings}

    chosen: dict[str, str] = {}  # for a word in small letters: itself if it occurs, else its commonest form
    for word, spelling in zip(spoken, spellings, strict=True):
        small = normalizer.lower(spelling)
        parts = [normalizer.lower(part) for part in normalizer.readings(word, vocabulary)[0]]
        stays_whole = not listed and "-".join(parts) == small and not alone.issuperset(parts)
        is_new = spelling and not vocabulary.find(spelling) and (parts == [small] or stays_whole)
        if is_new and (small not in chosen or spelling == small):
            chosen[small] = spelling

    wider = Vocabulary([*listed, *chosen.values()], normalizer.language)
    said = {each for word in spoken for reading in normalizer.readings(word, wider) for each in reading}
    return sorted(word for word in said if word not in vocabulary and _is_spoken(word))


def _is_spoken(word: str) -> bool:
    return not (is_note(word) or is_tag(word) or is_pause(word) or is_reserved(word))
