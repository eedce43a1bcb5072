"""Text files: a plain transcript, lines that start with times, or lines that start with recordings' names."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from phonemark.errors import InputError
from phonemark.io.audio import MAX_OVERSHOOT
from phonemark.io.limits import LISTING, TRANSCRIPT
from phonemark.io.names import comparable
from phonemark.io.transcripts.labels import MLF_HEADER, Lines, has_one_label, htk_text, mlf_turns, xwaves_text
from phonemark.io.transcripts.sheet import has_header, sheet_turns
from phonemark.io.transcripts.subtitles import TIMING, subtitle_turns, with_named_speakers
from phonemark.io.transcripts.turns import (
    SILENCES,
    NotATranscript,
    TranscriptFile,
    Turn,
    are_running_words,
    is_time,
    joined_words,
    until_next,
)

_NUMBER = r"(?:[0-9]{1,4}:){0,2}[0-9]{1,12}(?:[.,][0-9]+)?(?:[eE][-+][0-9]{1,2})?"
_CLOCK = r"(?:[0-9]{1,3}:){1,2}[0-9]{2}(?:[.,][0-9]+)?"
_DECIMAL = r"[0-9]{1,7}\.[0-9]+"
_TO = r"\s*(?:-->|->|[-–])\s*"
# The forms of a timed line, the more exact first.
_TIMED_FORMS = [
    re.compile(rf"\s*(?P<start>{_NUMBER})\s+(?P<end>{_NUMBER})(?:\s(?P<text>.*))?"),
    re.compile(rf"\s*[\[(](?P<start>{_NUMBER})s?(?:{_TO}|,\s+)(?P<end>{_NUMBER})s?[\])]:?(?P<text>.*)"),
    re.compile(rf"\s*(?P<start>{_CLOCK}|{_DECIMAL}){_TO}(?P<end>{_CLOCK}|{_DECIMAL}):?(?P<text>\s.*)?"),
    re.compile(rf"\s*(?P<start>{_NUMBER}) ?[,;|] ?(?P<end>{_DECIMAL}) ?[,;|](?P<text>.*)"),
    re.compile(rf"(?=\S*[0-9])\S++ +(?P<start>{_DECIMAL}) +(?P<end>{_DECIMAL}) (?P<text>.*)"),  # after an id
    re.compile(rf"\s*[\[(](?P<start>{_CLOCK})[\])](?P<end>)(?P<text>.*)"),
    re.compile(rf"\s*(?P<start>{_CLOCK})(?P<end>)(?P<text>\s.*)?"),
]
# Comments, Audacity's frequency ranges, and the tags of lyrics.
_ASIDE = re.compile(r"\s*(#|;;)[^\t]*$|\\\t|\[[a-z]{2,6}:.*\]\s*$")
_HOLDS_TIMES = re.compile(r"[0-9]:[0-9]{2}[:.][0-9]{2}|[0-9]\.[0-9]+[\s,;]+[0-9]+\.[0-9]")
# Festival's prompts, Sphinx's transcriptions, and Kaldi's or LibriSpeech's text.
_KEYED_FORMS = [
    re.compile(r'\(\s*(?P<key>\S+)\s+"(?P<text>.*)"\s*\)'),
    re.compile(r"(?:<s> )?(?P<text>.*?)(?: </s>)? \((?P<key>[^\s()]+)\)"),
    re.compile(r"(?P<key>[^\s|]+)(?P<text>\s[^\t|]*)?"),
]
_LABEL_FILES = ".lab", ".rec", ".wrd", ".phn"
_HTK_UNIT = 1e-7  # seconds
_LEAST_COUNT = 1000  # a smaller whole number may well be a word, and not a count of samples
_SAMPLE = 50  # lines by which a file's form is judged


class _TimedLine(NamedTuple):
    number: int
    start: str
    end: str  # "" where only the start is given
    text: str


def plain_turns(file: TranscriptFile) -> list[Turn]:
    """The extension says little about a text file, so its content decides."""
    lines = file.lines(TRANSCRIPT if file.audio else LISTING)
    if file.audio and comparable(file.path.name).startswith(comparable(file.audio.stem) + "."):
        file.is_recording = lambda name: False  # its first word is then only a word
    if has_header([line for _, line in lines[:1]], file):
        return sheet_turns(file)
    if lines and lines[0][1].strip() == MLF_HEADER:
        return list(mlf_turns(file))
    if any(TIMING.fullmatch(line.strip()) and "-->" in line for _, line in lines[:_SAMPLE]):
        return subtitle_turns(file)
    if (labels := xwaves_text(file, lines)) is not None:
        return [Turn(labels)]
    if keyed := _keyed_turns(file, lines):
        return keyed
    if (timed := _timed_turns(file, lines)) is not None:
        return timed
    if not file.audio or _is_table(file, lines):
        with suppress(NotATranscript):
            return sheet_turns(file)
    if timed_line := next((number for number, line in lines if _HOLDS_TIMES.search(line)), 0):
        file.remarks.append(f"line {timed_line} seems to hold times in no known form; they count as words")
    return [Turn(" ".join(line.strip() for _, line in lines))]


def _is_table(file: TranscriptFile, lines: Lines) -> bool:
    sample = [line for _, line in lines[:_SAMPLE]]
    parted = sum("\t" in line.strip() or "|" in line for line in sample)
    timed = sum(_HOLDS_TIMES.search(line) is not None for line in sample)
    return (
        2 * parted > len(sample)
        or 2 * timed >= max(len(sample), 3)
        or any(has_header([line], file) for line in sample[:10])
    )


def _keyed_turns(file: TranscriptFile, lines: Lines) -> list[Turn]:
    """Lines that each name a recording; or none, if the file is not of that kind."""
    for form in _KEYED_FORMS:
        found = [(number, form.fullmatch(line.strip())) for number, line in lines]
        turns = [
            Turn((match["text"] or "").strip().replace('\\"', '"'), recording=match["key"], line=number)
            for number, match in found
            if match
        ]
        keys = {turn.recording for turn in turns}
        if 2 * len(keys) <= len(lines) or not any(turn.text for turn in turns):
            continue
        known = sum(map(file.is_recording, keys))
        look_like_ids = all(re.search("[0-9]", key) and len(key) > 3 for key in keys)
        if (known and look_like_ids) or 2 * known > max(len(keys), 2):
            for number, match in found:
                if not match:
                    file.leave(number, "is not a recording's name with its text, as the other lines are")
            return turns
    return []


def _timed_turns(file: TranscriptFile, lines: Lines) -> list[Turn] | None:
    """None if the lines are not timed."""
    timed = _timed_lines(file, [(number, line) for number, line in lines if not _ASIDE.match(line)])
    if not timed:
        return None
    fields = [line.text.split() for line in timed]
    are_labels = all(map(has_one_label, fields))
    are_counts = all(line.start.isdigit() and line.end.isdigit() for line in timed)
    is_label_file = file.path.suffix.lower() in _LABEL_FILES
    has_tabs = any(re.match(r"\s*\S+\t\S+\t", line) for _, line in lines[:_SAMPLE])
    is_large = are_counts and max(int(line.end) for line in timed) >= _LEAST_COUNT
    if are_counts and not is_large and not has_tabs and not (is_label_file and len(timed) > 1):
        if len(timed) > 1 and any(char.isalpha() for line in timed for char in line.text):
            file.remarks.append("its lines start with two small whole numbers, which count as words")
        return None
    if are_labels and timed[0].end and len(timed) > 1 and (is_label_file or is_large):
        return [Turn(htk_text(file, fields))]

    unit = _unit(file, timed) if is_large else 1.0
    if unit is None:
        return None
    has_column_between = all(line.text.count("\t") == 1 for line in timed)  # of speakers, or of durations
    turns = []
    for number, start, end, text in timed:
        span = unit * file.seconds(start, number), unit * file.seconds(end or start, number)
        speaker, _, said = text.rpartition("\t") if has_column_between else ("", "", text)
        speaker = "" if is_time(speaker) and not speaker.isdigit() else speaker
        turns.append(Turn(said, span, speaker, line=number))
    if all(turn.span and turn.span[0] == turn.span[1] for turn in turns):
        turns = until_next(turns)
    elif are_running_words(turns):
        return joined_words(turns)
    elif len(turns) == 1 and is_large and _is_all_of(file, turns[0]):
        return [turns[0]._replace(span=None)]
    return with_named_speakers([turn for turn in turns if turn.text and turn.text not in SILENCES])


def _timed_lines(file: TranscriptFile, lines: Lines) -> list[_TimedLine]:
    """Empty unless most lines have one timed form. Times alone on a line go with the text below them."""
    sample = [line.rstrip() for _, line in lines[:_SAMPLE]]
    form = max(_TIMED_FORMS, key=lambda form: sum(bool(form.fullmatch(line)) for line in sample))
    matches = [match for line in sample if (match := form.fullmatch(line))]
    if not matches:
        return []
    stand_alone = len(matches) < len(sample) and all(":" in each[0] and not each["text"] for each in matches)
    is_bracketed = matches[0][0].lstrip()[0] in "[("
    if not stand_alone and 2 * len(matches) <= len(sample):
        return []
    if len(sample) == 1 and not is_bracketed and not (matches[0]["end"] and matches[0]["text"]):
        return []  # "10:30 is the time"
    if all(each["start"].isdigit() and len(each["end"]) < 4 for each in matches) and len(matches) < len(
        sample
    ):
        return []  # lines of spoken digits

    timed: list[_TimedLine] = []
    for number, line in lines:
        if match := form.fullmatch(line.rstrip()):
            timed.append(_TimedLine(number, match["start"], match["end"], (match["text"] or "").strip()))
        elif timed and (stand_alone or not timed[-1].end):
            timed[-1] = timed[-1]._replace(text=f"{timed[-1].text} {line.strip()}".strip())
        elif timed:
            raise InputError(f"{file.where(number)}: has no times, though the lines before it have")
        elif has_header([line], file):
            return []
        else:
            file.leave(number, f"{line[:40]!r} stands before the first time")
    return timed


def _unit(file: TranscriptFile, timed: Sequence[_TimedLine]) -> float | None:
    """Of times that are whole numbers: the unit in which they fill most of the recording, and no more."""
    last = max(int(line.end) for line in timed)
    if len(timed) == 1 and int(timed[0].start) >= last:
        return None
    if file.header is None:
        if len(timed) == 1 and timed[0].start != "0":
            return None
        return _HTK_UNIT if file.path.suffix.lower() in (".lab", ".rec") else 1 / 16000
    rate, duration = file.header
    units = [1 / rate, _HTK_UNIT, 1 / 16000]  # the last for a corpus that was resampled
    # One line that starts with two numbers may be speech, as in "1914 1918 were the years".
    may_be_words = len(timed) == 1 and timed[0].start != "0"
    units += [] if may_be_words else [1e-3, 1.0]
    least = duration / 3 if may_be_words else 0.0
    fitting = [unit for unit in units if least < last * unit <= duration + MAX_OVERSHOOT]
    if not fitting and not may_be_words:
        raise InputError(
            f"{file.where(timed[-1].number)}: {last} lies beyond the recording's {duration:.2f} s, "
            "as samples, milliseconds or units of 100 ns; write seconds"
        )
    if fitting and last * max(fitting) < duration / 2:
        file.remarks.append(f"its times name no unit, and are read as {1 / max(fitting):.0f} to the second")
    return max(fitting, default=None)


def _is_all_of(file: TranscriptFile, turn: Turn) -> bool:
    start, end = turn.span or (0.0, 0.0)
    return start == 0 and (file.header is None or end > file.header[1] - MAX_OVERSHOOT)
