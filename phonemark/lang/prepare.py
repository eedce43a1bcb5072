"""Making a lang dir from what the user has: a lexicon, spelling rules, or nothing but transcripts."""

import difflib
import logging
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from phonemark.errors import InputError, first_few
from phonemark.g2p.options import G2pOptions
from phonemark.io.atomic import atomic_write
from phonemark.io.modelfile import save_model
from phonemark.io.text import read_lines, tokens
from phonemark.lang.dictionary import Entry, read_dictionary, write_dictionary
from phonemark.lang.letters import Letters
from phonemark.lang.lexicon import G2P_FILE, GUESSED_FILE, LANG_VERSION, Lexicon, Speller, fold
from phonemark.lang.options import LangOptions
from phonemark.lang.rulefile import find_rules, read_rules
from phonemark.lang.rules import Rules
from phonemark.lang.spelling import choose_normalizer, unlisted_words
from phonemark.lang.symbols import SILENCE, UNKNOWN, is_pause, is_reserved, is_tag, standard_phone
from phonemark.text.normalizer import Normalizer

logger = logging.getLogger(__name__)
_MOST_SEARCHED = 100  # unknown words that get the slow search for a similar spelling
_MANY_PHONES = 200
_MOST_NAMED = 10


def build_lexicon(lines: Collection[str], options: LangOptions) -> Lexicon:
    """The user's lexicon, and each word of the written `lines` that it lacks but that can be spelled."""
    if options.phone_transcripts and options.lexicon:
        raise InputError("--phone-transcripts needs no lexicon; leave out one of the two options")
    rules = read_rules(options.rules) if options.rules else Rules()
    entries = read_dictionary(options.lexicon, options.strip_stress) if options.lexicon else []
    if rules.rewrites:
        entries = [(word, new or old, p) for word, old, p in entries for new in rules.rewritten(old)]
    listed = [word for word, _, _ in entries]
    normalizer = choose_normalizer(lines, listed, rules, options)

    speller: Speller | None = None
    if options.phone_transcripts:
        entries = [(phone, [standard_phone(phone)], 1.0) for phone in _symbols(lines)]
    elif normalizer is None:
        symbols = [symbol for symbol in _symbols(lines) if not is_tag(symbol)]
        speller = Letters.of(symbols)
        entries = _spelled(symbols, speller)
    elif rules.spellings or not options.lexicon:
        words = unlisted_words(lines, listed, normalizer)
        if not (rules.spellings and any(map(str.isdecimal, normalizer.letters))):  # rules may spell digits
            words = [word for word in words if not normalizer.has_numeral(word)]
        speller = rules if rules.spellings else _letters_of(words, normalizer)
        entries += _spelled(words, speller)
    if options.first_pronunciations:
        firsts: dict[str, Entry] = {}
        for word, phones, _ in entries:
            firsts.setdefault(fold(word) if options.fold_case else word, (word, phones, 1.0))
        entries = list(firsts.values())

    lexicon = Lexicon.from_entries(entries, None, options.fold_case, speller, normalizer)
    if not any(lexicon.is_speech(word) for line in lines for word in lexicon.said(tokens(line))):
        examples = " ".join(tokens(" ".join(lines))[:3])
        raise InputError(
            f"none of the transcripts' words ({examples}) has a pronunciation in "
            f"{options.lexicon or 'letters'}; a lexicon has lines of 'word phone phone ...', "
            "and --language reads numerals out"
        )
    if options.g2p and options.lexicon and speller is None:
        from phonemark.lang.guessing import learn_g2p, with_guesses  # and with them numba

        lexicon.g2p = learn_g2p(entries, G2pOptions())
        written = (word for line in lines for word in lexicon.split(tokens(line)))
        return (
            with_guesses(lexicon, written, 1)
            if options.first_pronunciations
            else with_guesses(lexicon, written)
        )
    return lexicon


def _letters_of(words: list[str], normalizer: Normalizer) -> Letters:
    """The phones are named by small letters, unless the text is written in capitals."""
    in_capitals = 2 * sum(map(str.isupper, words)) > len(words)
    return Letters.of(
        words if in_capitals else map(normalizer.lower, words), normalizer.language, normalizer.letters
    )


def _symbols(lines: Iterable[str]) -> list[str]:
    symbols = {token for line in lines for token in tokens(line)}
    return sorted(symbol for symbol in symbols if not is_pause(symbol) and not is_reserved(symbol))


def _spelled(words: list[str], speller: Speller) -> list[Entry]:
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
    for name in G2P_FILE, GUESSED_FILE:
        (lang_dir / name).unlink(missing_ok=True)
    if lexicon.g2p:
        save_model(lang_dir / G2P_FILE, lexicon.g2p)
        write_guesses(lang_dir / GUESSED_FILE, lexicon)
    spelling = type(lexicon.speller).__name__.lower() if lexicon.speller else "none"
    settings = {"version": LANG_VERSION, "spelling": spelling, "fold-case": str(lexicon.fold_case).lower()}
    settings["text"] = "written" if lexicon.normalizer else "symbols"
    if lexicon.normalizer:
        settings["language"] = lexicon.normalizer.language
        settings["letter-marks"] = lexicon.normalizer.letters
        settings["unspaced"] = lexicon.normalizer.unspaced
    unknown = [("_".join(word.split()), count, near) for word, count, near in unknown_words(lexicon, counts)]
    files = {
        "phones.txt": [f"{phone} {index}" for index, phone in enumerate(lexicon.phones)],
        "rules.txt": rule_lines,
        "oov_counts.txt": [" ".join(map(str, row)).rstrip() for row in unknown],
        "settings.txt": [f"{name} {value}".rstrip() for name, value in settings.items()],
    }
    if not rules:
        del files["rules.txt"]
        (lang_dir / "rules.txt").unlink(missing_ok=True)
    for name, lines in files.items():
        with atomic_write(lang_dir / name) as stream:
            stream.writelines(line + "\n" for line in lines)


def write_guesses(path: str | Path, lexicon: Lexicon) -> None:
    """As lines of a lexicon, which the user can correct and add to their own."""
    with atomic_write(path) as stream:
        stream.writelines(
            f"{word}\t{' '.join(phones)}\n" for word, phones, _ in lexicon.entries(lexicon.guessed)
        )


def name_guesses(words: Sequence[str], where: str = "") -> None:
    if words:
        named = first_few(words, _MOST_NAMED) + (f"; see {where}" if where else "")
        logger.warning("the lexicon lacks %d words, so their phones were guessed: %s", len(words), named)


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
    name_guesses(lexicon.guessed, GUESSED_FILE)
    unknown = [word for word, _ in counts.most_common() if lexicon.is_unknown(word)]
    if unknown:
        logger.warning(
            "%d words (%.1f%% of the text) are unknown and are trained as %s: %s; see oov_counts.txt%s",
            len(unknown),
            100 * sum(counts[word] for word in unknown) / counts.total(),
            UNKNOWN,
            " ".join(unknown[:5]),
            lexicon.advice_on(unknown),
        )
    if notes := [word for word, _ in counts.most_common() if lexicon.is_note(word) and word not in lexicon]:
        logger.info("%d notes are trained as noise, not as words: %s", len(notes), " ".join(notes[:10]))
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
