"""From a transcript in any format to its turns."""

from collections.abc import Callable, Iterable
from pathlib import Path

from phonemark.errors import InputError
from phonemark.io.audio import MAX_OVERSHOOT, duration_of, open_sound
from phonemark.io.sheets import WORKBOOKS
from phonemark.io.transcripts.chat import chat_turns
from phonemark.io.transcripts.labels import mlf_turns
from phonemark.io.transcripts.manifests import json_turns
from phonemark.io.transcripts.nist import ctm_turns, stm_turns
from phonemark.io.transcripts.plain import plain_turns
from phonemark.io.transcripts.sheet import sheet_turns
from phonemark.io.transcripts.subtitles import subtitle_turns
from phonemark.io.transcripts.tiered import elan_turns, textgrid_turns
from phonemark.io.transcripts.turns import TranscriptFile, Turn

SHEETS = [".csv", ".tsv", *WORKBOOKS]
MANIFESTS = [".jsonl", ".ndjson", ".json"]
LINKING = [".eaf", ".cha"]  # these name their recording, though often by a name that it has since lost
# By extension. Of a recording's several transcripts, the earliest here is taken.
READERS: dict[str, Callable[[TranscriptFile], Iterable[Turn]]] = {
    ".textgrid": textgrid_turns,
    ".lab": plain_turns,
    ".txt": plain_turns,
    ".eaf": elan_turns,
    ".cha": chat_turns,
    ".stm": stm_turns,
    ".vtt": subtitle_turns,
    ".srt": subtitle_turns,
    **dict.fromkeys([".wrd", ".words", ".lrc", ".rec"], plain_turns),
    ".ctm": ctm_turns,
    ".mlf": mlf_turns,
    **dict.fromkeys([".phn", ".phones", ".segs"], plain_turns),
    **dict.fromkeys(MANIFESTS, json_turns),
    **dict.fromkeys(SHEETS, sheet_turns),
}
# Formats that often hold transcripts, and must not be taken for plain text.
UNREAD = [
    *(".trs", ".exb", ".xml", ".flextext", ".ttml", ".ass", ".ssa", ".sbv"),
    *(".doc", ".docx", ".odt", ".rtf", ".pdf", ".html", ".xls", ".ods", ".parquet"),
]


def read_turns(file: TranscriptFile) -> list[Turn]:
    """A file with an unknown extension is read as text. What gives no turn is listed in `file.left_out`."""
    suffix = file.path.suffix.lower()
    if suffix == ".gz":
        suffix = file.path.with_suffix("").suffix.lower()
    if suffix in UNREAD:
        raise InputError(f"{file.path}: this format cannot be read; save it as text, CSV, TextGrid or ELAN")
    turns = []
    for turn in READERS.get(suffix, plain_turns)(file):
        start, end = turn.span or (0.0, -1.0)
        if end != -1 and end < start:
            raise InputError(
                f"{file.where(turn.line)}: the end, {end:g} s, is not after the start, {start:g} s"
            )
        if end == start:
            file.leave(turn.line, f"{(turn.text or '')[:40]!r} at {start:g} s has no length")
        else:
            turns.append(turn)
    return turns


def fitted(file: TranscriptFile, turns: list[Turn], audio: Path) -> list[Turn]:
    """The turns that start inside the recording, with ends and channels that it has."""
    if not any(turn.span or turn.channel is not None for turn in turns):
        return turns
    try:
        sound = open_sound(audio)
        duration = duration_of(sound)
    except InputError:  # whatever reads the sound next will report it
        return turns
    inside = []
    for turn in turns:
        start, end = turn.span or (0.0, -1.0)
        if start >= duration:
            file.leave(turn.line, f"starts at {start:g} s, after the {duration:.2f} s of {audio.name}")
            continue
        if end > duration + MAX_OVERSHOOT:
            file.remarks.append(
                f"a turn ends at {end:g} s, and is cut to the {duration:.2f} s of {audio.name}"
            )
        if end > duration:
            turn = turn._replace(span=(start, duration))
        if turn.channel is not None and turn.channel >= sound.channels:
            file.remarks.append("names a channel that the recording lacks, so those that it has are mixed")
            turn = turn._replace(channel=None)
        inside.append(turn)
    return inside
