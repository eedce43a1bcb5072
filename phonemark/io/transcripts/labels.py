"""Label files, which time single words or phones: HTK's, TIMIT's, and Festival's or xwaves'.

Only the labels are taken, as one transcript, so the unit of their times does not matter.
"""

import re
from collections.abc import Iterator, Sequence

from phonemark.errors import InputError
from phonemark.io.limits import LISTING
from phonemark.io.transcripts.turns import TranscriptFile, Turn, is_time, spoken

MLF_HEADER = "#!MLF!#"
Lines = Sequence[tuple[int, str]]
_SCORE = re.compile(r"-[0-9]+(\.[0-9]*)?(e[-+]?[0-9]+)?|[0-9]+\.[0-9]+")
_IN_CONTEXT = re.compile(r"[^-+]+-([^-+]+)\+.+")  # a triphone, or one of HTS's full contexts
_XWAVES_LINE = re.compile(r"\s*[0-9]+\.?[0-9]*\s+-?[0-9]+(?:\s+([^;]*).*)?")  # the end, a colour, the label


def has_one_label(fields: Sequence[str]) -> bool:
    """Whether what follows a line's times is one label, perhaps with HTK's score and the word it begins."""
    return len(fields) <= 1 or _SCORE.fullmatch(fields[1]) is not None


def htk_text(file: TranscriptFile, lines: Sequence[Sequence[str]]) -> str:
    """From the fields after each line's times. An aligner's words are preferred to its phones."""
    labels = [fields[0] for fields in lines if fields]
    words = [fields[2] for fields in lines if len(fields) > 2]
    chosen = words if words and not file.options.tier.lower().startswith("phone") else labels
    if all(_IN_CONTEXT.fullmatch(label) for label in spoken(chosen)[1:-1]) and "+" in "".join(chosen):
        chosen = [re.sub(r"^[^-+]+-|\+.*", "", label) for label in chosen]
    return " ".join(spoken([_unescaped(label) for label in chosen]))


def mlf_turns(file: TranscriptFile) -> Iterator[Turn]:
    """HTK's master label file: each recording's quoted name, its labels, and a full stop."""
    name = ""
    first_line = 0
    entry: list[list[str]] = []
    for number, line in file.lines(LISTING):
        fields = line.split()
        if fields == [MLF_HEADER]:
            continue
        if not name:
            if not (pattern := re.fullmatch(r'"(?:\*/)?([^"]+?)(?:\.\w+)?"', line.strip())):
                raise InputError(f'{file.where(number)}: expected a quoted name, as in "*/take1.lab"')
            name = pattern[1]
            first_line = number
        elif fields == ["."]:
            best = entry[: entry.index(["///"])] if ["///"] in entry else entry  # the first of several
            yield Turn(htk_text(file, best), recording=name, line=first_line)
            name = ""
            entry = []
        elif re.fullmatch(r'".*\.(lab|rec)"', line.strip()):
            break
        else:
            for _ in range(2):  # either time may be left out
                fields = fields[1:] if len(fields) > 1 and is_time(fields[0]) else fields
            entry.append(fields if has_one_label(fields) else [" ".join(fields)])
    if name:
        raise InputError(
            f"{file.where(first_line)}: the labels of {name} do not end in a line with a full stop"
        )


def xwaves_text(file: TranscriptFile, lines: Lines) -> str | None:
    """None unless the file has a header that ends in a line with # alone, and labels after it."""
    end = next((index for index, (_, line) in enumerate(lines[:30]) if line.strip() == "#"), len(lines))
    found = [(number, _XWAVES_LINE.fullmatch(line)) for number, line in lines[end + 1 :]]
    if not found or not found[0][1]:
        return None
    labels = []
    for number, match in found:
        if not match:
            raise InputError(f"{file.where(number)}: expected 'time colour label', as in 0.25 125 word")
        labels.append((match[1] or "").strip())
    return " ".join(spoken(labels))


def _unescaped(label: str) -> str:
    """HTK quotes a label that starts with an apostrophe, and writes bytes beyond ASCII in octal."""
    label = label[1:-1] if re.fullmatch(r'".+"', label) else re.sub(r"^\\(?=['\"])", "", label)
    raw = re.sub(rb"\\([23][0-7]{2})", lambda found: bytes([int(found[1], 8)]), label.encode())
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return label
