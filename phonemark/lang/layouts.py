"""Finding the word, the numbers and the transcription on each line of a lexicon, whatever its layout."""

import logging
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from phonemark.errors import InputError
from phonemark.io.limits import MIB, Limit, check_size
from phonemark.io.sheets import Row, read_rows
from phonemark.io.text import read_lines

logger = logging.getLogger(__name__)

LEXICON = Limit("a lexicon", 128 * MIB)
_LONGEST_LINE = 10_000  # characters
_TITLE_ROWS = 5  # at most, above the column names
_SHEETS = {".csv", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".numbers"}
_SEPARATED = re.compile(r'sep=|("[^"]+"|[^\s,;|/\[]+(?: [^\s,;|/\[]+)?) ?[,;|] ?\S')
_COMMENT = re.compile(r"(?:^|\s)#(?:\s.*)?$|^;;;.*|^##.*|^//\s.*|^```\w*$")
_NUMBER = re.compile(r"[0-9]+(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]+)?|\.[0-9]+")
_LOOKS_LIKE_WORD = re.compile(r"\(?[^\W\d_\u0250-\u02ff]{4,}[):,]?")  # with no letter of the IPA
_IPA_LETTER = re.compile("[\u0250-\u02ff]")
_BEFORE_IPA = re.compile(r"([^/\[]+?) +(/[^/]+/.*)")
_HTK_OUTPUT = re.compile(r"\[[^\[\]]*\] +(?=[^\[(,;~/ ])(?!or )")
_HTK_ESCAPE = re.compile(rb"\\([0-3][0-7][0-7])|\\(['\"\\])")
_WORD_COLUMN = re.compile(
    r"(?i)(head ?)?words?|orthograph\w*|spelling|entry|lemma|lexeme|graphemes?|form|token"
)
_PHONES_COLUMN = re.compile(
    r"(?i).*\b(pron\w*|phon(e|es|emes?|emic|etics?)|ipa|transcri\w+|x?-?sampa|arpabet)\b.*"
)
_PROBABILITY_COLUMN = re.compile(r"(?i)(pron\w*[ _])?prob\w*|weight")


class Line(NamedTuple):
    number: int
    word: str
    numbers: list[str]  # none, a probability, or that and the Montreal Forced Aligner's three on pauses
    transcription: str


def read_layout(path: Path, has_probabilities: bool) -> list[Line]:
    """Unless the file `has_probabilities`, a whole number may be a phone, as 2 is in X-SAMPA."""
    rows = _named_columns(path, _without_empty_columns(_rows(path)))
    rows = _without_title(path, _without_row_numbers(path, rows))
    _check_order(path, rows[:2000])
    lines = _lines(path, rows)
    is_weighted = has_probabilities or _starts_with_probabilities(lines)
    return [_with_numbers(line, has_probabilities) for line in lines] if is_weighted else lines


def _rows(path: Path) -> list[Row]:
    """The cells of a sheet, or of lines with tabs. A line with only spaces is one cell."""
    check_size(path, LEXICON)
    rows = []
    if path.suffix.lower() not in _SHEETS:
        in_preamble = True
        for number, line in read_lines(path):
            if len(line) > _LONGEST_LINE:
                raise InputError(f"{path}:{number}: has over {_LONGEST_LINE} characters; is this a lexicon?")
            in_preamble = in_preamble and line.split(None, 1)[:1] == [";"]
            if "#" in line or line[:1] in ";/`":
                line = _COMMENT.sub("", line)
            if line and not in_preamble:
                rows.append(Row(number, line.split("\t")))
        separated = sum(len(cells) == 1 and bool(_SEPARATED.match(cells[0])) for _, cells in rows)
        if 2 * separated <= len(rows):
            return [Row(number, [_unquoted(cell.strip()) for cell in cells]) for number, cells in rows]
    return [row for row in read_rows(path).rows if not _COMMENT.fullmatch(row.cells[0])]


def _unquoted(cell: str) -> str:
    is_quoted = len(cell) > 2 and cell[0] == cell[-1] == '"' and '"' not in cell[1:-1].replace('""', "")
    return cell[1:-1].replace('""', '"') if is_quoted else cell


def _without_empty_columns(rows: list[Row]) -> list[Row]:
    if all(all(row.cells) for row in rows):
        return rows
    used = {column for row in rows for column, cell in enumerate(row.cells) if cell}
    return [Row(line, [cell for column, cell in enumerate(cells) if column in used]) for line, cells in rows]


def _named_columns(path: Path, rows: list[Row]) -> list[Row]:
    """Where a row names the columns, the rows below it as word, probability and transcriptions."""
    for index, (line, names) in enumerate(rows[: _TITLE_ROWS + 1]):
        words = _matching(_WORD_COLUMN, names)
        probabilities = _matching(_PROBABILITY_COLUMN, names)
        phones = [column for column in _matching(_PHONES_COLUMN, names) if column not in probabilities]
        if not phones or not (words or (index == 0 and phones[0] > 0)):  # "phone" may be the first entry
            continue
        word = words[0] if words else 0
        # Further columns hold variants if they are named alike, or one phone each if they have no name.
        alike = [column for column in phones if names[column][:4].lower() == names[phones[0]][:4].lower()]
        unnamed = range(len(names), max(len(row.cells) for row in rows))
        kept = [word, *probabilities[:1], *alike, *unnamed]
        kept += [column for column in range(phones[0], len(names)) if not names[column]]
        for number, cells in rows[index + 1 :] if probabilities else []:
            weight = "".join(cells[probabilities[0] : probabilities[0] + 1])
            if weight and not _NUMBER.fullmatch(weight):
                raise InputError(f"{path}:{number}: {weight[:60]!r} is not a probability like 0.5")
        for title in rows[:index]:
            _leave_out(path, title)
        if others := [name for column, name in enumerate(names) if name and column not in kept]:
            logger.warning("%s:%d: these columns are not used: %s", path, line, ", ".join(others))
        return [
            Row(number, [cells[column] for column in kept if column < len(cells)] if cells[1:] else cells)
            for number, cells in rows[index + 1 :]
        ]
    return rows


def _matching(pattern: re.Pattern[str], names: list[str]) -> list[int]:
    return [column for column, name in enumerate(names) if len(name) < 40 and pattern.fullmatch(name)]


def _without_row_numbers(path: Path, rows: list[Row]) -> list[Row]:
    """A lexicon of numerals differs: its transcriptions are in the second column."""
    is_numbered = all(len(c) > 2 and c[0].isdecimal() and not _NUMBER.fullmatch(c[1]) for _, c in rows)
    if not (is_numbered and any(" " in cells[2] for _, cells in rows)):
        return rows
    logger.warning("%s:%d: the first column numbers the rows, and is not used", path, rows[0].line)
    return [Row(number, cells[1:]) for number, cells in rows]


def _without_title(path: Path, rows: list[Row]) -> list[Row]:
    """A title, or column names in any language, has whole words that no other row has as phones."""
    seen = Counter(phone for row in rows[:2000] for phone in _fields(row.cells)[1:])
    has_cells = 2 * sum(len(row.cells) > 1 for row in rows) > len(rows)
    has_spaces = 2 * sum(len(_fields(row.cells)) > 2 for row in rows) >= len(rows) - 1 > 0
    for index, row in enumerate(rows[:_TITLE_ROWS]):
        phones = _fields(row.cells[:2])[1:]  # later cells may be remarks
        are_new = 2 * sum(seen[phone] == phones.count(phone) for phone in phones) > len(phones)
        are_words = any(map(_LOOKS_LIKE_WORD.fullmatch, phones)) and phones[0][0] not in "/["
        stands_out = has_spaces or (has_cells and not any(row.cells[1:]))
        if not (are_new and are_words and stands_out and index < len(rows) - 1):
            return rows[index:]
        _leave_out(path, row)
    return rows[_TITLE_ROWS:]


def _check_order(path: Path, rows: list[Row]) -> None:
    """Refuse transcriptions in the first column, which would be read as phrases with one phone each."""
    pairs = [cells for _, cells in rows if len(cells) == 2]
    in_first, in_second = (
        sum(" " in cells[column] or cells[column].startswith("/") for cells in pairs) for column in (0, 1)
    )
    are_phones = any(_IPA_LETTER.search(cells[1]) for cells in pairs)  # of phrases, with no spaces
    if in_first > 0.7 * len(rows) and in_second < in_first / 2 and not are_phones:
        raise InputError(
            f"{path}:{rows[0].line}: the transcriptions seem to come before the words; swap the columns, "
            "or name them 'pronunciation' and 'word' in a first row"
        )


def _leave_out(path: Path, row: Row) -> None:
    logger.warning("%s:%d: '%s' is taken for a title, not an entry", path, row.line, " ".join(row.cells)[:60])


def _fields(cells: Iterable[str]) -> list[str]:
    return " ".join(cells).split()


def _lines(path: Path, rows: list[Row]) -> list[Line]:
    """The first cell is the word. Where a row is one cell, the first space ends the word."""
    has_cells = 2 * sum(len(row.cells) > 1 for row in rows) >= len(rows)
    lines = []
    spare_cells = []  # for each line, those after its first transcription
    for number, (word, *cells) in rows:
        cells = [cell for cell in cells if cell]
        ends_in_number = " " in word and _NUMBER.fullmatch(word.split()[1]) and "." in word.split()[1]
        if not word:
            raise InputError(f"{path}:{number}: has no word in its first column")
        if not cells or ends_in_number or (not has_cells and len(word.split()) > 2):
            text = " ".join(_fields([word, *cells]))
            before_ipa = _BEFORE_IPA.fullmatch(text) if "/" in text else None
            word, *cells = before_ipa.groups() if before_ipa else text.split(" ", 1)
        leading = 0  # cells with a number or HTK's output symbol
        while leading < len(cells) - 1 and _precedes_phones(cells[leading], cells[leading + 1]):
            leading += 1
        transcription = " ".join(_fields(cells[: leading + 1]))
        if transcription.startswith("[") and (output := _HTK_OUTPUT.match(transcription)):
            transcription = transcription[output.end() :]
        lines.append(Line(number, _unescaped(" ".join(word.split())), [], transcription))
        spare_cells.append(cells[leading + 1 :])
    if lines and all(line.transcription[:2] in ("= ", ": ", "→ ") for line in lines):
        lines = [line._replace(transcription=line.transcription[2:]) for line in lines]
    return _with_spare_cells(path, lines, spare_cells) if any(spare_cells) else lines


def _precedes_phones(cell: str, following: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or (cell[0] == "[" and _HTK_OUTPUT.match(f"{cell} {following}")))


def _with_spare_cells(path: Path, lines: list[Line], spare_cells: list[list[str]]) -> list[Line]:
    """They are one phone each, or further pronunciations, or remarks."""
    firsts = [line.transcription.split() for line, cells in zip(lines, spare_cells, strict=True) if cells]
    lasts = [fields[-1] for fields in firsts]
    are_single = all(
        len(fields) == 1 or _NUMBER.fullmatch(fields[-2]) or "]" in fields[-2] for fields in firsts
    )
    are_short = sum(map(len, lasts)) < 3 * len(lasts) and not any(last[0] in "/[" for last in lasts)
    has_spaces = 2 * sum(" " in cell for cells in spare_cells for cell in cells) > len(firsts)
    if are_single and are_short and not has_spaces:
        return [
            line._replace(transcription=" ".join([line.transcription, *cells]))
            for line, cells in zip(lines, spare_cells, strict=True)
        ]
    phones = {phone for line in lines for phone in line.transcription.split()}
    extended = []
    remarks = []
    for line, cells in zip(lines, spare_cells, strict=True):
        extended.append(line)
        for cell in cells:
            fields = cell.split()
            is_known = len(fields) > 1 and 2 * sum(field in phones for field in fields) > len(fields)
            if is_known or cell[0] == line.transcription[0] == "/":
                extended.append(line._replace(transcription=cell))
            else:
                remarks.append((line.number, cell[:60]))
    if remarks:
        message = "%s:%d: '%s' is taken for a remark, not for phones (%d such cells in all)"
        logger.warning(message, path, *remarks[0], len(remarks))
    return extended


def _unescaped(word: str) -> str:
    """HTK puts a backslash before a quote, and writes bytes beyond ASCII in octal."""
    if "\\" not in word:
        return _unquoted(word)
    raw = _HTK_ESCAPE.sub(lambda found: found[2] or bytes([int(found[1], 8)]), word.encode())
    try:
        return " ".join(raw.decode().split()) or word
    except UnicodeError:
        return word


def _starts_with_probabilities(lines: list[Line]) -> bool:
    """Whether any transcription starts with a decimal, or nearly all with a whole number."""
    firsts = [line.transcription.partition(" ")[0] for line in lines if " " in line.transcription]
    numbers = [first for first in firsts if _NUMBER.fullmatch(first)]
    is_column = len(numbers) > 0.9 * len(lines) and ("1" in numbers or max(map(len, numbers)) > 1)
    return is_column or not all(map(str.isdecimal, numbers))


def _with_numbers(line: Line, always: bool) -> Line:
    """The Montreal Forced Aligner's dictionaries mix lines that have four numbers, one and none."""
    fields = line.transcription.split()
    first = fields[0] if fields else ""
    count = int(always or bool(_NUMBER.fullmatch(first) and (first == "1" or len(first) > 1)))
    if count and len(fields) > 4 and all(map(_NUMBER.fullmatch, fields[:4])):
        count = 4
    return line._replace(numbers=fields[:count], transcription=" ".join(fields[count:]))
