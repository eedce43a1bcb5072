"""Recordings whose transcripts are files of the same name: .txt, .lab or TextGrid."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from phonemark.errors import InputError
from phonemark.importing.files import AUDIO, Clip, Folder, comparable
from phonemark.io.text import read_lines
from phonemark.io.textgrid import read_textgrid

TRANSCRIPTS = [".textgrid", ".lab", ".txt"]
_NOTES = re.compile(r"readme|licen[cs]e|copying|unpaired")
_UTTERANCE_TIER = re.compile(r"(utterance|sentence|phrase|transcript|transcription|text|ortho\w*)s?")
_WORD_TIER, _PHONE_TIER = re.compile(r"words?"), re.compile(r"(phone|phoneme)s?")
_TIMED_LABEL = re.compile(r"[0-9.]+\s+[0-9.]+\s+(\S+).*")  # HTK's form of a .lab file
_SILENCES = "sil", "sp", "<eps>"


def recordings_in(folder: Folder) -> list[Path]:
    """One file for each recording, where it is there in several formats."""
    best: dict[Path, Path] = {}
    for file in folder.having(AUDIO):
        if best.setdefault(file.with_suffix(""), file) != file:
            folder.leave(file, f"{best[file.with_suffix('')].name} is used in its place")
    return sorted(best.values())


def transcripts_in(folder: Folder) -> list[Path]:
    return [file for file in folder.having(TRANSCRIPTS) if not _NOTES.fullmatch(file.stem.lower())]


def pair_up(recordings: list[Path], transcripts: list[Path]) -> dict[Path, Path]:
    """Each recording's transcript: beside it, or else the only one of its name, as in wav/ and txt/."""
    pairs: dict[Path, Path] = {}
    # A transcript in a folder of recordings is meant for those, and not for another speaker's.
    with_audio = {file.parent for file in recordings}
    for name_of in (
        lambda file: str(file.with_suffix("")),
        lambda file: comparable(file.parent / _stem(file)),
        lambda file: comparable(Path(file.parent.name, _stem(file))),
        lambda file: comparable(_stem(file)),
    ):
        left = [file for file in recordings if file not in pairs]
        taken = {file.with_suffix("") for file in pairs.values()}
        named = defaultdict(list)
        for file in transcripts:
            if file.with_suffix("") not in taken:
                named[name_of(file)].append(file)
        rivals = Counter(map(name_of, left))
        for file in left:
            found = [t for t in named[name_of(file)] if t.parent == file.parent or t.parent not in with_audio]
            if rivals[name_of(file)] == 1 and len({each.with_suffix("") for each in found}) == 1:
                pairs[file] = found[0]
    return pairs


def paired_clips(
    folder: Folder, recordings: list[Path], pairs: dict[Path, Path], tier: str
) -> Iterator[Clip]:
    used = set(pairs.values())
    for file in transcripts_in(folder):
        if file not in used:
            folder.leave(file, "no recording of this name is left for it")
    for audio in recordings:
        if audio not in pairs:
            folder.leave(audio, "has no transcript of the same name")
        elif pairs[audio].suffix.lower() != ".textgrid":
            yield Clip(audio, _plain_text(pairs[audio]))
        elif clips := _textgrid_clips(audio, pairs[audio], tier):
            yield from clips
        else:
            folder.leave(pairs[audio], "has no labelled interval" + f" in tier {tier}" * bool(tier))


def _stem(file: Path) -> str:
    """a.wav.txt belongs to a.wav too."""
    inner = Path(file.stem)
    return inner.stem if inner.suffix.lower() in AUDIO else file.stem


def _plain_text(path: Path) -> str:
    lines = [line for _, line in read_lines(path)]
    timed = [found[1] for line in lines if (found := _TIMED_LABEL.fullmatch(line))]
    if path.suffix.lower() == ".lab" and len(timed) == len(lines) > 1:
        return " ".join(label for label in timed if label not in _SILENCES)
    return " ".join(lines)


def _textgrid_clips(audio: Path, path: Path, wanted: str) -> list[Clip]:
    spoken = {
        name: [interval for interval in intervals if interval.end > interval.start]
        for name, intervals in read_textgrid(path).items()
    }
    tiers = {name: intervals for name, intervals in spoken.items() if intervals}

    def named(pattern: re.Pattern[str]) -> list[str]:
        return [name for name in tiers if pattern.fullmatch(name.lower())]

    names = {comparable(name.strip()) for name in wanted.split(",")}
    if wanted:
        chosen = [name for name in tiers if comparable(name) in names]
    elif named(_PHONE_TIER) and not named(_UTTERANCE_TIER):  # an alignment: its intervals are too short
        labels = (interval.label for interval in tiers[(named(_WORD_TIER) or named(_PHONE_TIER))[0]])
        return [Clip(audio, " ".join(label for label in labels if label not in _SILENCES))]
    elif len(chosen := named(_UTTERANCE_TIER) or list(tiers)) > 1:
        raise InputError(
            f"{path}: has the tiers {', '.join(tiers)}; name the transcript's with --tier, "
            "or each speaker's with commas between them"
        )
    return [
        Clip(audio, label, name * (len(names) > 1), (max(start, 0.0), end))
        for name in chosen
        for start, end, label, _ in tiers[name]
        if end > 0 and label not in _SILENCES
    ]
