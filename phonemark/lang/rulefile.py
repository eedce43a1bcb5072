"""The file format of spelling rules, which docs/language.md describes."""

from itertools import takewhile
from pathlib import Path

from phonemark.errors import InputError
from phonemark.io.text import read_lines, tokens
from phonemark.lang.rules import EDGE, Pattern, Rule, Rules, plain_form

_BUILT_IN = Path(__file__).parent / "languages"
_FORMS = {
    "version": "version 1",
    "phones": "phones PHONE ...",
    "set": "set @NAME SYMBOL ...",
    "spell": "spell LETTERS ... -> PHONE ... [/ LEFT _ RIGHT]",
    "rewrite": "rewrite PHONE ... -> PHONE ... [/ LEFT _ RIGHT]",
    "optional": "optional PHONE ... -> PHONE ... [/ LEFT _ RIGHT]",
    "two-points": "two-points PHONE ...",
    "distance": "distance PHONE PHONE MILLISECONDS",
}
Sets = dict[str, list[str]]


def find_rules(name: str | Path) -> Path:
    """The file of that name, or else the rules of a language that comes with phonemark."""
    built_in = {path.stem: path for path in sorted(_BUILT_IN.glob("*.rules"))}
    if Path(name).is_file():
        return Path(name)
    if str(name) not in built_in:
        raise InputError(f"{name}: no such rules; give a file, or one of: {', '.join(built_in)}")
    return built_in[str(name)]


def read_rules(name: str | Path) -> Rules:
    path, rules = find_rules(name), Rules()
    sets: Sets = {}
    for number, line in read_lines(path):
        if not (fields := list(takewhile(lambda field: not field.startswith("#"), tokens(line)))):
            continue
        if fields[0] not in _FORMS:
            raise InputError(f"{path}:{number}: starts with '{fields[0]}', not one of: {', '.join(_FORMS)}")
        try:
            _add_line(rules, sets, fields)
        except ValueError:
            raise InputError(f"{path}:{number}: expected '{_FORMS[fields[0]]}'") from None
        except InputError as error:
            raise InputError(f"{path}:{number}: {error}") from None
    if rules == Rules():
        raise InputError(f"{path}: holds no rules; write some, or leave out --rules")
    return rules


def _add_line(rules: Rules, sets: Sets, fields: list[str]) -> None:
    match fields:
        case ["version", "1"]:
            pass
        case ["phones", *phones] if phones:
            rules.phones += _members(phones, sets)
        case ["set", name, *members] if name.startswith("@") and len(name) > 1 and members:
            sets[name] = _members(members, sets)
        case ["spell", *rest]:
            spellings, target, left, right = _parts(rest, sets)
            for spelling in _members(spellings, sets):
                rules.spellings.append(
                    Rule([[letter] for letter in plain_form(spelling)], target, left, right)
                )
        case ["rewrite" | "optional" as kind, *rest]:
            source, target, left, right = _parts(rest, sets)
            rules.rewrites.append(Rule(_pattern(source, sets), target, left, right, kind == "optional"))
        case ["two-points", *phones] if phones:
            rules.constraints.two_points += _declared(_members(phones, sets), rules)
        case ["distance", first, second, milliseconds] if 0 <= float(milliseconds) <= 1000:
            firsts, seconds = (_declared(phones, rules) for phones in _pattern([first, second], sets))
            rules.constraints.distances += [(a, b, float(milliseconds)) for a in firsts for b in seconds]
        case _:
            raise ValueError


def _parts(fields: list[str], sets: Sets) -> tuple[list[str], list[str], Pattern, Pattern]:
    """Split "source -> target / left _ right"."""
    source, rest = _split(fields, "->")
    target, context = _split(rest, "/") if "/" in rest else (rest, ["_"])
    left, right = _split(context, "_")
    if not source or EDGE in source or {"->", "_", EDGE, *sets} & set(target):
        raise ValueError
    return source, target, _pattern(left, sets), _pattern(right, sets)


def _split(fields: list[str], mark: str) -> tuple[list[str], list[str]]:
    return fields[: fields.index(mark)], fields[fields.index(mark) + 1 :]


def _pattern(fields: list[str], sets: Sets) -> Pattern:
    for name in fields:
        if name.startswith("@") and name[1:2].isalpha() and name not in sets:  # a bare @ is X-SAMPA's schwa
            raise InputError(f"'{name}' is not defined; put 'set {name} ...' above this line")
    return [sets.get(name, [name]) for name in fields]


def _members(fields: list[str], sets: Sets) -> list[str]:
    return list(dict.fromkeys(symbol for symbols in _pattern(fields, sets) for symbol in symbols))


def _declared(phones: list[str], rules: Rules) -> list[str]:
    for phone in phones:
        if rules.phones and phone not in rules.phones:
            raise InputError(f"'{phone}' is not among the phones; add it to a 'phones' line above")
    return phones
