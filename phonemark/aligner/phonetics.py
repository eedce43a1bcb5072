"""What a phone's name says of its sound, so that rare phones can learn from their relatives."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from phonemark.lang.symbols import SILENCE, UNKNOWN

_MANNERS = {  # (family, manner): IPA letters
    ("vowel", "vowel"): "aeiouyɑɒæɐɔəɘɚɛɜɝɞɤɨɪɯɵøœɶʉʊʌʏ",
    ("sonorant", "glide"): "jwɥɰʋɹɻʕ",
    ("sonorant", "lateral"): "lɫɭʎʟ",
    ("sonorant", "rhotic"): "rɾɽɺʀ",
    ("sonorant", "nasal"): "mnŋɲɳɴɱ",
    ("stop", "plosive"): "ptkqcʈ",
    ("stop", "glottal stop"): "ʔʡʻ",
    ("voiced", "voiced plosive"): "bdgɡɟɖɢɓɗʄɠ",
    ("voiced", "voiced fricative"): "vðɣβʁɮʝ",
    ("fricative", "sibilant"): "sʃɕʂ",
    ("fricative", "voiced sibilant"): "zʒʑʐ",
    ("fricative", "fricative"): "fθxχçɸɬħʍ",
    ("fricative", "aspirate"): "hɦ",
    ("fricative", "affricate"): "ʦʧʨʣʤʥ",
}
_LETTERS = {letter: manner for manner, letters in _MANNERS.items() for letter in letters}
_ARPABET = dict(
    pair.split(":")
    for pair in """aa:ɑ ae:æ ah:ʌ ao:ɔ aw:aʊ ax:ə axr:ɚ ay:aɪ ch:tʃ dh:ð dx:ɾ eh:ɛ er:ɝ ey:eɪ hh:h ih:ɪ ix:ɨ
    iy:i jh:dʒ ng:ŋ ow:oʊ oy:ɔɪ r:ɹ sh:ʃ th:θ uh:ʊ uw:u y:j zh:ʒ
    ax-h:ə̥ el:l̩ em:m̩ en:n̩ eng:ŋ̩ hv:ɦ nx:n̆ q:ʔ ux:ʉ wh:ʍ epi:ʈ̚ pcl:p̚ tcl:t̚ kcl:k̚ bcl:b̚ dcl:d̚ gcl:g̚""".split()  # noqa: SIM905
)
_UNRELEASED = "\u031a"
_RELEASE = " release"
_MOST_UNREAD = 80  # phones that are each given a manner of their own; a table has a cell for each pair


class Sound(NamedTuple):
    """From the widest class to the narrowest."""

    family: str
    manner: str
    letters: str
    marks: str = ""

    @property
    def is_closed(self) -> bool:
        """Whether it is a closure and then a burst, which no one spectrum describes."""
        return self.manner in ("plosive", "voiced plosive", "affricate")

    @property
    def is_release(self) -> bool:
        return self.manner.endswith(_RELEASE)


def describe(phones: Sequence[str]) -> list[Sound]:
    """Names are read as IPA, which suits Latin letters too, unless many of them are ARPAbet's."""
    plain = [phone.lower().rstrip("012") for phone in phones]
    if sum(len(name) > 1 for name in _ARPABET.keys() & plain) >= 8:
        phones = [_ARPABET.get(name, name) for name in plain]
    sounds = [_read(phone) for phone in phones]
    if sum(sound.family == "unread" for sound in sounds) > _MOST_UNREAD:
        return [sound._replace(manner="unread") if sound.family == "unread" else sound for sound in sounds]
    return sounds


def steady_parts(sound: Sound, names_closures: bool) -> tuple[Sound, ...]:
    """In the order of time: a stop's closure and release, a diphthong's two vowels, or else the sound itself.

    Where closures are phones of their own, as ARPAbet's "tcl" is, a stop is its release alone.
    """
    if sound.family == "vowel" and sound.letters[0] != sound.letters[-1]:
        return sound, sound._replace(letters=sound.letters[-1], marks="glide")
    if not sound.is_closed or _UNRELEASED in sound.marks:
        return (sound,)
    family = "fricative" if sound.manner == "affricate" else "release"
    release = Sound(family, *(label + _RELEASE for label in sound[1:]))
    closure = _read(sound.letters[0])._replace(marks=sound.marks) if sound.manner == "affricate" else sound
    return (release,) if names_closures else (closure, release)


def _read(phone: str) -> Sound:
    if phone in (SILENCE, UNKNOWN):
        return Sound(phone, phone, phone)
    characters = phone.lower() if phone.lower() in _LETTERS else unicodedata.normalize("NFD", phone.lower())
    letters = [character for character in characters if character in _LETTERS]
    if not letters:
        return Sound("unread", phone, phone)
    family, manner = _LETTERS[letters[0]]
    if manner.endswith("plosive") and _LETTERS[letters[-1]][1].endswith(("fricative", "sibilant")):
        family = "fricative"
        manner = "affricate"
    return Sound(family, manner, "".join(letters), "".join(c for c in characters if c not in _LETTERS))
