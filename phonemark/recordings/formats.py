"""Timed words as the text of a file, in each format that `phonemark transcribe` writes."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from phonemark.errors import InputError
from phonemark.io.ctm import Interval, write_ctm
from phonemark.io.elan import Tier, write_elan
from phonemark.io.textgrid import write_textgrid
from phonemark.recordings.extensions import EXTENSIONS
from phonemark.recordings.subtitles import as_srt, as_vtt
from phonemark.recordings.transcript import TimedText, Word, text_of

JSON_VERSION = 1


def formatted(timed: TimedText, format: str, names_speakers: bool = False) -> str:
    """JSON, TextGrids and ELAN files always name the speakers, and CTM has no place for them."""
    match format:
        case "txt":
            return _as_lines(timed, names_speakers)
        case "srt":
            return as_srt(timed, names_speakers)
        case "vtt":
            return as_vtt(timed, names_speakers)
        case "json":
            return _as_json(timed)
        case "ctm":
            name = "_".join(timed.audio.stem.split()) if timed.audio else "recording"
            return _written_by(write_ctm, {name: _intervals(timed.words)})
        case "textgrid":
            return _written_by(write_textgrid, timed.duration, {t.name: t.intervals for t in _tiers(timed)})
        case "eaf":
            return _written_by(write_elan, _tiers(timed), timed.audio)
    raise InputError(f"'{format}' is not a format; they are {', '.join(EXTENSIONS)}")


def _as_lines(timed: TimedText, names_speakers: bool) -> str:
    return "".join(
        (f"{words[0].speaker}: " if names_speakers else "") + f"{text_of(words)}\n"
        for words in timed.utterances
    )


def _as_json(timed: TimedText) -> str:
    document = {
        "version": JSON_VERSION,
        "duration": round(timed.duration, 3),
        "speakers": timed.speakers,
        "text": timed.text,
        "utterances": [
            {
                "start": words[0].start,
                "end": words[-1].end,
                "speaker": words[0].speaker,
                "text": text_of(words),
            }
            for words in timed.utterances
        ],
        "words": [
            {"word": label, "start": start, "end": end, "confidence": confidence, "speaker": speaker}
            for start, end, label, confidence, speaker in timed.words
        ],
    }
    return json.dumps(document, ensure_ascii=False, indent=1) + "\n"


def _tiers(timed: TimedText) -> list[Tier]:
    """Named as those of an alignment are."""
    tiers = []
    for speaker in timed.speakers or [""]:
        own = [words for words in timed.utterances if words[0].speaker == speaker]
        prefix = f"{speaker} - " if len(timed.speakers) > 1 else ""
        utterances = [Interval(words[0].start, words[-1].end, text_of(words)) for words in own]
        tiers.append(Tier(f"{prefix}words", [each for words in own for each in _intervals(words)], speaker))
        tiers.append(Tier(f"{prefix}utterances", utterances, speaker))
    return tiers


def _intervals(words: list[Word]) -> list[Interval]:
    return [Interval(word.start, word.end, word.label, word.confidence) for word in words]


def _written_by(write: Callable[..., None], *arguments: Any) -> str:
    """What a function that wants a path would put there."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "written"
        write(path, *arguments)
        return path.read_text(encoding="utf-8", errors="replace")
