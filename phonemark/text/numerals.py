"""Reading out numerals and signs. num2words names the numbers, and signs.tsv names the signs.

A row of signs.tsv is a language. Slashes part a sign's names: the usual one first, then the singular.
The column 1 holds the forms of "one" that num2words does not give.
"""

import unicodedata
from collections.abc import Iterable
from functools import cache
from itertools import islice, product
from pathlib import Path

import regex

from phonemark.text.characters import SIGN
from phonemark.text.languages import without_region

MAX_READINGS = 16
_MOST_DIGITS = 15  # a longer number is read digit by digit
_DECIMAL_POINT = {"en", "ja", "ko", "th", "he", "ar", "bn", "kn", "te", "cy"}  # the others write a comma
_YEARS_IN_HUNDREDS = {"en", "de", "nl", "da", "no"}
_ORDINALS_WITH_DOT = {"de", "da", "no", "fi", "hu", "pl", "sl", "tr", "az"}
_ORDINAL_ENDINGS = {
    "en": "st|nd|rd|th",
    "fr": "er|re|ère|e|ème|eme|è|me|nde?|ᵉ|ᵉʳ",
    "es": "º|ª|o|a|er|r[oa]|d[oa]|t[oa]",
    "pt": "º|ª|o|a",
    "it": "º|ª|o|a",
    "ca": "r|n|t|è",
    "nl": "e|de|ste",
    "de": "te[mnrs]?",
    "sv": ":[ae]",
    "ru": "[ыои]?й|а?я|о?е|о?го|о?му?",
    "uk": "и?й|го",
    "tr": "[ıiuü]?nc[ıiuü]",
}
# An ordinal's ending as num2words gives it, and its endings in other genders and cases.
_INFLECTIONS = {
    "de": ("e", "en er es em"),
    "es": ("o", "a"),
    "pt": ("o", "a"),
    "it": ("o", "a"),
    "fr": ("ier", "ière"),
    "ru": ("[ыо]й|ий", "ая ое ого ом ому ой ья ье ьего ьем"),
}
_NUMBER = r"\d+(?:[.,:' ٫٬]\d+)*"
_AMOUNT = regex.compile(rf"(?P<minus>-)?(?P<before>[\p{{Sc}}%])?(?P<number>\.?{_NUMBER})(?P<after>.*)")
_RUNS = regex.compile(rf"{_NUMBER}|[{SIGN}\p{{No}}]|[^\d{SIGN}\p{{No}}]+")
NUMERAL_OR_SIGN = regex.compile(rf"[\d{SIGN}¼-¾⅐-⅞]")


def can_read(language: str) -> bool:
    return bool(_named(1, language))


def groups_by_spaces(language: str) -> bool:
    """Whether a thousand is written 1 000."""
    return can_read(language) and without_region(language) not in _DECIMAL_POINT


def read_out(text: str, language: str) -> list[str]:
    """The ways to say a token with digits or signs, the usual one first. What cannot be read stays."""
    if not can_read(language):
        return [" ".join(_RUNS.findall(text))]
    amount = _AMOUNT.fullmatch(text)
    readings = _amount(amount, language) if amount else []
    return readings or joined(_run(run, language) for run in _RUNS.findall(text))


def dotted_ordinals(digits: str, language: str) -> list[str]:
    """The readings of "3." as "third", in the languages that write it so."""
    is_ordinal = without_region(language) in _ORDINALS_WITH_DOT and digits.isdecimal() and len(digits) < 4
    return _ordinals(int(digits), "", language) if is_ordinal else []


def range_or_fraction(text: str, language: str) -> list[str]:
    """The readings of 10-12 as "ten to twelve", and of 3/4 as "three quarters"."""
    pair = regex.fullmatch(r"(\d{1,4})([-/])(\d{1,4})", text)
    if not pair or not can_read(language):
        return []
    first, mark, second = pair.groups()
    if mark == "/":
        return _fraction(int(first), int(second), language) if int(first) < int(second) else []
    return joined([_whole(first, language)[:1], _signs(language).get("to", []), _whole(second, language)[:1]])


def joined(choices: Iterable[list[str]]) -> list[str]:
    """Each way to take one of every list in turn."""
    return [" ".join(each) for each in islice(product(*choices), MAX_READINGS)]


def _amount(amount: regex.Match[str], language: str) -> list[str]:
    """A number with its minus, its unit or its ending; none if the ending is not understood."""
    base = without_region(language)
    number = amount["number"]
    ending = amount["after"].lstrip(".-'").lower()
    unit = amount["before"] or ending
    if amount["before"] and ending:
        is_scale = ending.startswith(" ")  # $5 million
        return joined([_number(number, language), [ending], _sign(unit, language)]) if is_scale else []
    if ending in ("°c", "°f") and "°" in _signs(language):
        scale = ["Celsius" if ending == "°c" else "Fahrenheit", ""]
        return joined([read_out(amount[0][:-1], language), scale])
    if number.isdecimal() and len(number) <= _MOST_DIGITS and ending:
        if regex.fullmatch(_ORDINAL_ENDINGS.get(base, "º"), ending):
            return _ordinals(int(number), ending, language)
        if base == "en" and ending == "s":  # the 1920s
            return [regex.sub("ys$", "ies", each + "s") for each in _whole(number, language)[:1]]
    if unit and unit not in _signs(language):
        return []
    parts = [_sign("minus", language)] if amount["minus"] else []
    if not unit:
        return joined([*parts, _number(number, language)])
    if base == "tr" and unit == "%":
        return joined([*parts, _sign(unit, language), _number(number, language)])
    units = _sign(unit, language)
    if number == "1" and unit != "%":
        units = units[1:2] or units
    readings = joined([*parts, _number(number, language, may_be_year=False), units])
    price = regex.fullmatch(r"(.+)[.,](\d\d)", number)
    if price and unicodedata.category(unit) == "Sc":
        whole = _number(price[1], language, may_be_year=False)[:1]
        cents = _named(int(price[2]), language) if int(price[2]) else [""]
        prices = joined([whole, units[:2], cents]) + joined([whole, cents])
        if base == "en" and int(price[2]):
            prices += joined([whole, units[:2], ["and", ""], cents, ["pence" if unit == "£" else "cents"]])
        return joined([*parts, prices]) + readings[:1]
    return readings


def _run(run: str, language: str) -> list[str]:
    if run[0].isdecimal():
        return _number(run, language)
    if fraction := regex.fullmatch(r"(\d)⁄(\d)", unicodedata.normalize("NFKC", run)):
        return _fraction(int(fraction[1]), int(fraction[2]), language) or [run]
    return _sign(run, language) if len(run) == 1 and not run.isalnum() else [run]


def _fraction(above: int, below: int, language: str) -> list[str]:
    if without_region(language) != "en":
        return []
    part = {2: "half", 4: "quarter"}.get(below) or _named(below, language, "ordinal")[0]
    counts = ["a", "one"] if above == 1 else _named(above, language)
    return joined([["", "and"], counts, [part + "s" * (above > 1)]])


def _number(text: str, language: str, may_be_year: bool = True) -> list[str]:
    """Digits with the marks between them: 1,000 or 3.14 or 10:30."""
    text = text.replace("٫", ".").replace("٬", ",")
    if text.isdecimal():
        return _whole(text, language, may_be_year)
    one_by_one = joined(_whole(digits, language) for digits in regex.findall(r"\d+", text))
    if time := regex.fullmatch(r"(\d\d?):(\d\d)", text):
        return _time(int(time[1]), int(time[2]), language) + one_by_one[:1]
    point = "." if without_region(language) in _DECIMAL_POINT else ","
    grouped = regex.fullmatch(rf"([1-9]\d{{0,2}}(?:(?![{point}])[.,' ]\d{{3}})+)(?:[{point}](\d+))?", text)
    decimal = grouped or regex.fullmatch(r"(\d*)[.,](\d+)", text)
    if not decimal:
        return one_by_one
    digits = regex.sub(r"\D", "", decimal[1])
    whole = _whole(digits, language, may_be_year=False)[:2] if digits else [""]
    if not decimal[2]:
        return whole + (one_by_one[:1] if " " in text else [])
    places = [*_digit_by_digit(decimal[2], language), _whole(decimal[2], language, may_be_year=False)[0]]
    return joined([whole, _signs(language).get("point") or _library_point(language), places])


def _whole(digits: str, language: str, may_be_year: bool = True) -> list[str]:
    """As a year, as a quantity, and digit by digit."""
    singly = _digit_by_digit(digits, language)
    if len(digits) > _MOST_DIGITS or (len(digits) > 1 and int(digits[0]) == 0):
        return singly + (_named(int(digits), language) if len(digits) == 2 else [])
    base = without_region(language)
    value = int(digits)
    readings = _named(value, language)
    if value == 1:
        readings += _signs(language).get("1", [])
    if base == "en":
        readings += [each.replace(" and ", " ") for each in readings]
        readings += [regex.sub("^one ", "a ", each) for each in readings]
        if 100 < value < 1000 and value % 100 >= 10:  # room one twenty
            readings += joined([_named(value // 100, language), _named(value % 100, language)])
    if base in ("de", "ru", "uk"):  # "one hundred" is as often just "hundred"
        readings += [regex.sub("^(ein(?=hundert|tausend)|одна (?=т))", "", each) for each in readings]
    if base in _YEARS_IN_HUNDREDS and len(digits) == 4:
        year = _named(value, language, "year")
        readings = year + readings if may_be_year and 1100 <= value < 2100 else readings + year
    return list(dict.fromkeys(readings + singly)) if value > 99 or value == 0 else readings or singly


def _digit_by_digit(digits: str, language: str) -> list[str]:
    names = " ".join((_named(int(digit), language) or [digit])[0] for digit in digits)
    return [names, names.replace("zero", "oh")] if without_region(language) == "en" else [names]


def _time(hour: int, minute: int, language: str) -> list[str]:
    base = without_region(language)
    between = {"de": ["Uhr"], "fr": ["heures"], "nl": ["uur"], "es": ["y"], "it": ["e"], "pt": ["e"]}
    if minute == 0:
        after = {"en": ["o'clock"], "de": ["Uhr"], "fr": ["heures"], "nl": ["uur"]}
        return joined([_named(hour, language), [*after.get(base, []), ""]])
    link = ["oh"] if base == "en" and minute < 10 else [*between.get(base, []), ""]
    return joined([_named(hour, language), link, _named(minute, language)])


def _ordinals(value: int, written_ending: str, language: str) -> list[str]:
    """Every gender and case; those that end as the numeral does come first."""
    forms = _named(value, language, "ordinal")
    if forms and without_region(language) in _INFLECTIONS:
        usual, others = _INFLECTIONS[without_region(language)]
        forms += [regex.sub(f"({usual})$", other, forms[0]) for other in others.split()]
        forms += [form[:-1] for form in forms if form.endswith(("primero", "tercero"))]
    ending = unicodedata.normalize("NFKC", written_ending)
    return sorted(dict.fromkeys(forms), key=lambda form: not form.endswith(ending))


def _named(value: float, language: str, kind: str = "cardinal") -> list[str]:
    """num2words' name for a number, or none where it lacks the language, the kind or so large a number."""
    if not language:
        return []
    from num2words import CONVERTER_CLASSES, num2words

    codes = [language, without_region(language).replace("kk", "kz")]
    code = next((code for code in codes if code in CONVERTER_CLASSES), None)
    if code in (None, "am"):  # its Amharic fails on ordinary numbers
        return []
    try:
        if code == "ja":
            names = [num2words(value, lang=code, to=kind, reading=in_kana) for in_kana in (False, True)]
        else:
            names = [num2words(value, lang=code, to=kind)]
    except Exception:  # each language's module fails in a way of its own
        return []
    return [name.replace(",", " ") for name in names if isinstance(name, str) and name.strip()]


def _library_point(language: str) -> list[str]:
    """What num2words puts between the "two" and the "five" of 2.5. A digit stands for speech unknown."""
    two, five, both = ((_named(value, language) or [""])[0] for value in (2, 5, 2.5))
    return [both.removeprefix(two).removesuffix(five).strip() or "0"]


def _sign(sign: str, language: str) -> list[str]:
    return _signs(language).get(sign, ["±" if sign == "minus" else sign])


@cache
def _signs(language: str) -> dict[str, list[str]]:
    table = Path(__file__).with_name("signs.tsv").read_text(encoding="utf-8")
    header, *rows = (line.split("\t") for line in table.splitlines())
    row = next((row for row in rows if row[0] == without_region(language)), [])
    return {sign: names.split("/") for sign, names in zip(header[1:], row[1:], strict=False)}
