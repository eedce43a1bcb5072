"""SubRip (SRT) and WebVTT subtitles."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from phonemark.errors import InputError
from phonemark.io.transcripts.turns import TranscriptFile, Turn

TIMING = re.compile(r"([0-9][0-9:.,]*)\s*-->\s*([0-9][0-9:.,]*)(\s+\w+:\S+)*")  # with any cue settings
_BROKEN_TIMING = re.compile(r"[0-9]+:[0-9]+[:.,][0-9.,: ]+[-–—>]|[0-9:.,]{0,20}\s*-->")
_OTHER_BLOCK = re.compile(r"(WEBVTT|NOTE|STYLE|REGION)\b")
_VOICE = re.compile(r"<v(?:\.[^\s<>]*)?\s([^<>]*)>")
_WORD_TIME = re.compile(r"<[0-9]+:[0-9:.]+>")
_MARKUP = re.compile(r"(?i)<rt>[^<]*</rt>|</?([ibucv]|font|lang|ruby|span)\b[^<>]*>|\{\\[^{}]*\}|\{/?[ibu]\}")
_NAME_FIRST = re.compile(r"(?:\[([^\[\]]{1,40})\]|([^\W\d][\w.'-]{0,20}(?: [\w.'-]{1,20}){0,2})):\s+(.*)")


class _Cue(NamedTuple):
    line: int
    span: tuple[float, float]
    lines: list[str]


def subtitle_turns(file: TranscriptFile) -> list[Turn]:
    cues = _cues(file)
    # Automatic captions time each word, and scroll: a cue repeats the line before it.
    scrolls = any(_WORD_TIME.search(line) for cue in cues for line in cue.lines)
    turns = []
    shown = ""
    for cue in cues:
        lines = cue.lines[1:] if scrolls and cue.lines and _plain(cue.lines[0]) == shown else cue.lines
        shown = _plain(cue.lines[-1]) if cue.lines else shown
        turns += [Turn(text, cue.span, speaker, line=cue.line) for speaker, text in _voices(lines) if text]
    return with_named_speakers(turns)


def with_named_speakers(turns: list[Turn]) -> list[Turn]:
    """Takes "Ann: " from the start of turns, where it cannot be a part of what is said.

    That is so if every turn has such a name, or if the name is bracketed, or alone in being in capitals.
    """
    found = [None if turn.speaker else _NAME_FIRST.fullmatch(turn.text or "") for turn in turns]
    all_are_named = len(turns) > 1 and all(found)
    named = []
    speaker = ""  # goes on until another is named
    for turn, name in zip(turns, found, strict=True):
        if name and (all_are_named or name[1] or (name[2].isupper() and not name[3].isupper())):
            speaker = name[1] or name[2]
            turn = turn._replace(text=name[3])
        named.append(turn._replace(speaker=turn.speaker or speaker))
    return named


def _cues(file: TranscriptFile) -> list[_Cue]:
    filled = [(number, line.strip()) for number, line in file.lines()]
    numbers = {number for number, _ in filled}
    is_webvtt = bool(filled) and filled[0][1].startswith("WEBVTT")
    cues: list[_Cue] = []
    in_other_block = False
    for (number, line), (next_number, following) in zip(filled, [*filled[1:], (0, "")], strict=False):
        starts_block = number - 1 not in numbers
        if starts_block:
            in_other_block = is_webvtt and _OTHER_BLOCK.match(line) is not None
        is_cue_name = line.isdigit() or (is_webvtt and starts_block and next_number == number + 1)
        if timing := TIMING.fullmatch(line):
            span = file.seconds(timing[1], number), file.seconds(timing[2], number)
            cues.append(_Cue(number, span, []))
            in_other_block = False
        elif in_other_block or (is_cue_name and "-->" in following):
            continue
        elif _BROKEN_TIMING.match(line):
            raise InputError(f"{file.where(number)}: expected times, as in 00:01:02,500 --> 00:01:04,000")
        elif cues and not (starts_block and line.isdigit() and not following):
            cues[-1].lines.append(line)
        else:
            file.leave(number, f"{line[:40]!r} belongs to no subtitle")
    return cues


def _voices(lines: list[str]) -> Iterator[tuple[str, str]]:
    """Each speaker of a cue, with their text. A dash or >> that starts a line only marks a new speaker."""
    before, *named = _VOICE.split("\n".join(lines))
    for speaker, text in [("", before), *zip(named[::2], named[1::2], strict=True)]:
        parts = (re.sub(r"^(>>|[-–—](?![0-9]))", "", _plain(line)) for line in text.split("\n"))
        yield _plain(speaker), " ".join(" ".join(parts).split())


def _plain(text: str) -> str:
    spaced = re.sub(r"(?i)<br ?/?>|\\[nh]", " ", text)
    return html.unescape(_MARKUP.sub("", _WORD_TIME.sub("", spaced))).strip()
