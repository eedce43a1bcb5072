"""Pronunciations for the words that a lexicon lacks, guessed by a model that has learned from it."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from phonemark.g2p.model import G2pModel
from phonemark.g2p.options import G2pOptions
from phonemark.g2p.training import estimate_g2p
from phonemark.io.modelfile import load_model
from phonemark.lang.dictionary import Entry
from phonemark.lang.lexicon import G2P_FILE, Lexicon, read_lang
from phonemark.lang.symbols import SILENCE, UNKNOWN, is_reserved

_MOST_VARIANTS = 2
_LEAST_SHARE = 0.3  # of the best guess's probability


def learn_g2p(entries: Iterable[Entry], options: G2pOptions) -> G2pModel:
    """The spelling of a word for silence or noise says nothing about its sound, so those are left out."""
    spoken = [
        (word, phones) for word, phones, _ in entries if SILENCE not in phones and UNKNOWN not in phones
    ]
    return estimate_g2p(spoken, options)


def read_guessing_lang(lang_dir: str | Path) -> Lexicon:
    """`read_lang`, with the lang dir's model of spelling to sound if it has one."""
    lexicon = read_lang(lang_dir)
    file = Path(lang_dir) / G2P_FILE
    return replace(lexicon, g2p=load_model(file, G2pModel)) if file.is_file() else lexicon


def with_guesses(lexicon: Lexicon, written: Iterable[str], variants: int = _MOST_VARIANTS) -> Lexicon:
    """The lexicon, and the missing words among `written` for which its model knows every letter."""
    if lexicon.g2p is None:
        return lexicon
    lacking = (word for word in set(written) if word not in lexicon and not lexicon.is_note(word))
    plain = {word for each in lacking for word in lexicon.readings(each)[0] if word not in lexicon}
    missing = sorted(word for word in plain if _can_be_guessed(word, lexicon.g2p))
    phones = set(lexicon.phones)
    entries: list[Entry] = []
    for word, guesses in zip(missing, lexicon.g2p.pronounce(missing, variants), strict=True):
        for guess in guesses:
            share = guess.probability / guesses[0].probability
            if share >= _LEAST_SHARE and phones.issuperset(guess.phones):
                entries.append((word, list(guess.phones), round(share, 3)))
    return lexicon.with_guessed(entries) if entries else lexicon


def _can_be_guessed(word: str, model: G2pModel) -> bool:
    """Digits are not said as they are spelled, though a lexicon may have a word like 3-d."""
    has_letters = any(map(str.isalpha, word)) and not any(map(str.isdigit, word))
    unknown = [letter for letter in model.unknown_letters(word) if letter.isalpha()]
    return has_letters and not unknown and not is_reserved(word)
