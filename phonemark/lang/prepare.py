"""Making a lang dir from what the user has: a lexicon, spelling rules, or nothing but transcripts."""

import difflib
import logging
import unicodedata
from collections import Counter
from collections.abc import Collection
from pathlib import Path

from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.io.text import read_lines
from phonemark.lang.dictionary import Entry, read_dictionary, write_dictionary
from phonemark.lang.letters import Letters
from phonemark.lang.lexicon import LANG_VERSION, Lexicon, fold
from phonemark.lang.options import LangOptions
from phonemark.lang.rulefile import find_rules, read_rules
from phonemark.lang.rules import Rules
from phonemark.lang.symbols import SILENCE, UNKNOWN, is_pause, is_reserved, is_tag, standard_phone

logger = logging.getLogger(__name__)
_MOST_SEARCHED = 100  # unknown words that get the slow search for a similar spelling
_MANY_PHONES = 200


def build_lexicon(words: Collection[str], options: LangOptions) -> Lexicon:
    """The user's lexicon, and each of `words` that it lacks but that can be spelled."""
    if options.phone_transcripts and options.lexicon:
        raise InputError("--phone-transcripts needs no lexicon; leave out one of the two options")
    rules = read_rules(options.rules) if options.rules else Rules()
    entries = read_dictionary(options.lexicon) if options.lexicon else []
    entries = [(word, new or old, p) for word, old, p in entries for new in rules.rewritten(old)]
    listed = Lexicon.from_entries(entries, fold_case=options.fold_case)
    unlisted = sorted({word for word in words if word not in listed and not is_reserved(word)})

    speller: Letters | Rules | None = None
    if options.phone_transcripts:
        entries = [(word, [standard_phone(word)], 1.0) for word in unlisted]
    elif rules.spellings or not options.lexicon:
        spoken = [word for word in unlisted if not is_tag(word)]
        speller = rules if rules.spellings else Letters.of(spoken)
        entries += _spelled(spoken, speller)
    if options.first_pronunciations:
        firsts: dict[str, Entry] = {}
        for word, phones, _ in entries:
            firsts.setdefault(fold(word) if options.fold_case else word, (word, phones, 1.0))
        entries = list(firsts.values())
    lexicon = Lexicon.from_entries(entries, fold_case=options.fold_case, speller=speller)
    if not any(map(lexicon.is_speech, words)):
        raise InputError(
            f"none of the transcripts' words ({' '.join(list(words)[:3])}) has a pronunciation in "
            f"{options.lexicon or 'letters'}; a lexicon has lines of 'word phone phone ...', "
            "and --fold-case ignores capitals"
        )
    return lexicon


def _spelled(words: list[str], speller: Letters | Rules) -> list[Entry]:
    """A few words that the rules cannot spell are out of the vocabulary. Many mean a missing rule."""
    entries: list[Entry] = []
    failures = []
    for word in words:
        try:
            entries += [(word, variant or [SILENCE], 1.0) for variant in speller.spell(word)]
        except InputError as error:
            failures.append(error)
    remedy = "respell it, add a rule, or list the word in a lexicon"
    if len(failures) > len(words) / 20:
        raise InputError(f"{failures[0]}; {remedy} ({len(failures)} of {len(words)} words fail)")
    for failure in failures[:10]:
        logger.warning("%s; %s", failure, remedy)
    return entries


def write_lang(lang_dir: str | Path, lexicon: Lexicon, counts: Counter[str], rules: str = "") -> None:
    """`counts` are the training text's words. The settings go last: they make it a lang dir."""
    lang_dir = Path(lang_dir)
    rule_lines = [line for _, line in read_lines(find_rules(rules))] if rules else []
    (lang_dir / "settings.txt").unlink(missing_ok=True)
    write_dictionary(lang_dir / "lexiconp.txt", lexicon.entries())
    spelling = type(lexicon.speller).__name__.lower() if lexicon.speller else "none"
    settings = {"version": LANG_VERSION, "spelling": spelling, "fold-case": str(lexicon.fold_case).lower()}
    files = {
        "phones.txt": [f"{phone} {index}" for index, phone in enumerate(lexicon.phones)],
        "rules.txt": rule_lines,
        "oov_counts.txt": [" ".join(map(str, row)).rstrip() for row in unknown_words(lexicon, counts)],
        "settings.txt": [f"{name} {value}" for name, value in settings.items()],
    }
    if not rules:
        del files["rules.txt"]
        (lang_dir / "rules.txt").unlink(missing_ok=True)
    for name, lines in files.items():
        with atomic_write(lang_dir / name) as stream:
            stream.writelines(line + "\n" for line in lines)


def unknown_words(lexicon: Lexicon, counts: Counter[str]) -> list[tuple[str, int, str]]:
    """Each word with no pronunciation, commonest first, with its count and a near match or ""."""
    unknown = [(word, count) for word, count in counts.most_common() if word not in lexicon]
    bare = {_bare(word): word for word in reversed(lexicon.words)} if unknown else {}
    by_start: dict[str, list[str]] = {}
    for form in bare:
        by_start.setdefault(form[:2], []).append(form)
    rows = []
    for rank, (word, count) in enumerate(unknown):
        form = _bare(word)
        if form not in bare and rank < _MOST_SEARCHED:
            form = next(iter(difflib.get_close_matches(form, by_start.get(form[:2], []), 1, 0.8)), form)
        rows.append((word, count, bare.get(form, "") if form else ""))
    return rows


def _bare(word: str) -> str:
    """Without case, accents and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", fold(word))))


def warn_of_gaps(lexicon: Lexicon, counts: Counter[str]) -> None:
    """Name the words that have no phones and the phones that have no speech."""
    unknown = [word for word, _ in counts.most_common() if word not in lexicon and not is_tag(word)]
    if unknown:
        folded = {fold(word) for word in lexicon.words}
        by_case = sum(fold(word) in folded for word in unknown)
        logger.warning(
            "%d words (%.1f%% of the text) are unknown and are trained as %s: %s; see oov_counts.txt%s",
            len(unknown),
            100 * sum(counts[word] for word in unknown) / counts.total(),
            UNKNOWN,
            " ".join(unknown[:5]),
            f"; --fold-case would find {by_case} of them" if by_case else "",
        )
    spoken = (word for word in counts if not is_pause(word))
    heard = {phone for word in spoken for variant in lexicon.phone_names(word) for phone in variant}
    if unheard := [phone for phone in lexicon.phones if phone not in {SILENCE, UNKNOWN, *heard}]:
        logger.warning(
            "these phones never occur in training, so their models are poor: %s", " ".join(unheard)
        )
    if len(lexicon.phones) > _MANY_PHONES:
        logger.warning(
            "%d phones are too many to train well; use a lexicon that has spaces between its phones",
            len(lexicon.phones),
        )
