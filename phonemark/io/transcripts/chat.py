"""CHAT, the format of CHILDES and TalkBank: the words on its main lines, without their codes."""

import re
from collections.abc import Iterator

from phonemark.errors import InputError
from phonemark.io.transcripts.turns import TranscriptFile, Turn

_MAIN_LINE = re.compile(r"\*([^\s:]+):(.*)")
_BULLET = re.compile(r'[\x15•](?:%\w+:"[^"]*"_)?([0-9]{1,12})_([0-9]{1,12})-?[\x15•]')  # in milliseconds
_CODE = re.compile(r"\[[^\[\]]*\]")  # retracings, comments, and the standard form of what was said
_UNSPOKEN = re.compile(r"0.*|\+.*|&[*{}].*|\([0-9:.]+\)")  # omitted, a terminator, another's word, a pause
_UNINTELLIGIBLE = "xxx", "yyy", "www", "xx", "yy"
_OMITTED_SOUNDS = re.compile(r"\([^()]*\)")  # as in (be)cause
_MARKS = re.compile(
    "[<>‹›:^ˈˌ↑↓⌈⌉⌊⌋°∆∇◉☺♋⁇∬≠↫⇗↗→↘⇘∞≈≋≡∙▁▔§⁎∮‡„“”\x01-\x08]"
)  # of scope, prosody and overlap


def chat_turns(file: TranscriptFile) -> Iterator[Turn]:
    turns = []
    media = ""
    for number, line in _logical_lines(file):
        if line.startswith("@Media:"):
            media = line.partition(":")[2].split(",")[0].strip()
        elif main := _MAIN_LINE.fullmatch(line):
            bullets = _BULLET.findall(main[2])
            rest = _BULLET.sub(" ", main[2])
            if "\x15" in rest or "•" in rest:
                raise InputError(f"{file.where(number)}: a time bullet is not of the form 1200_3400")
            span = (int(bullets[0][0]) / 1000, int(bullets[-1][1]) / 1000) if bullets else None
            if text := _said(rest):
                turns.append(Turn(text, span, main[1], recording=media, line=number))
        elif not line.startswith(("@", "%")):
            raise InputError(f"{file.where(number)}: a line of CHAT starts with @, *NAME:, % or a tab")

    if any(turn.span for turn in turns):
        for turn in turns:
            if turn.span:
                yield turn
            else:
                file.leave(turn.line, "has no time bullet, though other lines have")
    elif turns:
        speakers = {turn.speaker for turn in turns}
        if len(speakers) > 1:
            file.remarks.append("has no time bullets, so all its speakers count as one")
        whole = " ".join(turn.text or "" for turn in turns)
        yield Turn(whole, None, speakers.pop() if len(speakers) == 1 else "", recording=media)


def _logical_lines(file: TranscriptFile) -> list[tuple[int, str]]:
    """An indented line continues the one before."""
    groups: list[tuple[int, list[str]]] = []
    for number, line in file.lines():
        if groups and line[0].isspace() and not re.match(r"\s*([*%]\w+:|@\w)", line):
            groups[-1][1].append(line.strip())
        else:
            groups.append((number, [line.strip()]))
    return [(number, " ".join(parts)) for number, parts in groups]


def _said(text: str) -> str:
    words = []
    for token in _CODE.sub(" ", text).split():
        token = token.strip("<>")
        if token.startswith("&="):
            words.append(f"[{token[2:]}]")  # an event, such as &=laughs
        elif not _UNSPOKEN.fullmatch(token):
            word = re.sub(r"^&[-+~]?|[@$].*", "", token)  # a filler or fragment; a special form, as in b@l
            word = re.sub("[+_]", " ", _MARKS.sub("", _OMITTED_SOUNDS.sub("", word)))
            if any(map(str.isalnum, word)):
                words.append("<unk>" if word in _UNINTELLIGIBLE else word)
    return " ".join(words)
