"""Language codes, and capital and small letters in each language."""

import re
import unicodedata

from phonemark.errors import InputError

_CODE = re.compile(r"([a-z]{2,3})((?:_[a-z0-9]{2,8})*)")
_ALIASES = (
    "ara:ar aze:az bel:be ben:bn cat:ca ces:cs cym:cy dan:da deu:de ger:de eng:en epo:eo fas:fa fin:fi "
    "fra:fr fre:fr heb:he hun:hu ind:id isl:is ita:it jpn:ja kan:kn kaz:kk kor:ko lav:lv lit:lt nld:nl "
    "dut:nl nb:no nn:no nob:no nor:no pol:pl por:pt ron:ro rus:ru slk:sk slv:sl spa:es srp:sr swe:sv "
    "tel:te tgk:tg tha:th tur:tr ukr:uk vie:vi"
)
_USUAL_CODE = dict(pair.split(":") for pair in _ALIASES.split())
_DOTLESS_I = {"tr", "az", "crh", "gag", "tt", "kk"}


def standard_code(language: str) -> str:
    """en-us, EN_US and eng-US are all en_US. No language is ""."""
    if not language:
        return ""
    found = _CODE.fullmatch(language.lower().replace("-", "_"))
    if not found:
        raise InputError(f"'{language}' is not a language code; give one like en, tr, quy or pt-BR")
    return _USUAL_CODE.get(found[1], found[1]) + found[2].upper()


def without_region(code: str) -> str:
    return code.partition("_")[0]


def lower(text: str, code: str = "") -> str:
    """In Turkish and its kin, I is the capital of ı. İ is the capital of i everywhere."""
    if "I" in text and without_region(code) in _DOTLESS_I:
        text = unicodedata.normalize("NFC", text).replace("I", "ı")
    if text.isascii():
        return text.lower()
    return unicodedata.normalize("NFC", unicodedata.normalize("NFC", text).replace("İ", "i").lower())


def upper(text: str, code: str = "") -> str:
    return (text.replace("i", "İ") if without_region(code) in _DOTLESS_I else text).upper()
