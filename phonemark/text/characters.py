"""Kinds of character, in any script, and the one form that stands for a character's typographic variants."""

import unicodedata

import regex

from phonemark.text.languages import lower

APOSTROPHES = "'’‘‛`´′＇"
MODIFIER_APOSTROPHES = "ʼʻꞌ"  # letters to Unicode, though people type ' for them
DASHES = "‐‑‒–—―−﹘﹣－־֊"
# Soft hyphens, marks of direction and Arabic's stretching stroke change only how a word looks.
_INVISIBLE = "\u00ad\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\u2066\u2067\u2068\u2069\ufeff\u061cـ"

# The insides of regular expressions' character classes.
SIGN = r"\p{Sc}&%‰٪％＆@§°℃℉№+=×÷±"  # these are said, unlike punctuation
WORD = rf"\p{{L}}\p{{M}}\p{{N}}\p{{Co}}\p{{Cn}}˂-˿{SIGN}"
UNSPACED = (
    r"\p{Han}\p{Hiragana}\p{Katakana}ーｰ\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}\p{Yi}"
    r"\p{Javanese}\p{Balinese}\p{Tai_Tham}\p{Tai_Le}\p{New_Tai_Lue}\p{Tai_Viet}"
)

_PLAIN = str.maketrans(
    dict.fromkeys(APOSTROPHES, "'") | dict.fromkeys(DASHES, "-") | dict.fromkeys(_INVISIBLE) | {"٪": "%"}
)
_KEY = str.maketrans(
    dict.fromkeys(MODIFIER_APOSTROPHES + "׳", "'")
    | dict.fromkeys("“”„״", '"')
    | dict.fromkeys("\u200c\u200d")
    | dict(zip("άέήίόύώ", "αεηιουω", strict=True))  # Greek capitals are written without accents
    | {"ː": ":", "꞉": ":", "_": " "}
)
_LIGATURE_OR_WIDE = regex.compile(r"[\ufb00-\ufdff\ufe70-\uffef]+")


def plain(text: str) -> str:
    """With one apostrophe and one hyphen, letters of ordinary width, and no ligatures or invisible marks."""
    if text.isascii():
        return text.replace("`", "'")
    text = _LIGATURE_OR_WIDE.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
    return unicodedata.normalize("NFC", text.translate(_PLAIN))


def search_key(word: str, language: str = "") -> str:
    """The form in which two spellings are equal if only case and typography part them."""
    small = lower(plain(word), language)
    return small.replace("_", " ") if small.isascii() else small.casefold().translate(_KEY)
