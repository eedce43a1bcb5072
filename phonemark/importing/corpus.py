"""From a user's folder or sheet to a data dir: which layout it has, and the keys and speakers."""

import logging
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from phonemark.errors import InputError
from phonemark.importing.files import Clip, Folder
from phonemark.importing.listed import listed_clips, sheet_in
from phonemark.importing.options import ImportOptions
from phonemark.importing.paired import pair_up, paired_clips, recordings_in, transcripts_in
from phonemark.io.datadir import DataDir, Segment
from phonemark.io.text import tokens

log = logging.getLogger(__name__)


def import_corpus(source: Path, target: Path, options: ImportOptions) -> tuple[DataDir, list[str]]:
    """The data dir to write at `target`, and a line for each file or row that was left out."""
    if not source.exists():
        raise InputError(f"{source}: no such folder or file")
    source = source.resolve() if source.is_dir() else source.parent.resolve() / source.name
    folder = Folder(source if source.is_dir() else source.parent)
    clips = _clips(folder, options) if source.is_dir() else list(listed_clips(source, folder, options))
    if not clips:
        first = f" ({len(folder.unpaired)} left out, such as {folder.unpaired[0]})" if folder.unpaired else ""
        raise InputError(f"{source}: has no recording" + (first and f" that pairs with a transcript{first}"))
    data = _data_dir(sorted(clips, key=lambda clip: (clip.audio, clip.span or ())), target, options)
    _warn_of_punctuation({word for words in data.text.values() for word in words})
    return data, folder.unpaired


def _clips(folder: Folder, options: ImportOptions) -> list[Clip]:
    recordings, transcripts = recordings_in(folder), transcripts_in(folder)
    by_word = [Clip(audio, audio.parent.name) for audio in recordings if audio.parent != folder.path]
    if options.folders != "words":
        if pairs := pair_up(recordings, transcripts):
            return _with_folders(paired_clips(folder, recordings, pairs, options.tier), folder, options)
        if sheet := sheet_in(folder, options):
            log.info("reading the list of recordings in %s", sheet.name)
            clips = list(listed_clips(sheet, folder, options))
            for audio in sorted(set(recordings) - {clip.audio for clip in clips}):
                folder.leave(audio, f"is not listed in {sheet.name}")
            return clips
        if {file.parent for file in transcripts} - ({folder.path} if by_word else set()):
            return list(paired_clips(folder, recordings, {}, options.tier))  # none, and each is listed
        if options.folders != "auto" or len({clip.text for clip in by_word}) < 2:
            return _with_folders(map(Clip, recordings), folder, options)
        log.warning(
            "no transcripts, so each folder's name is taken as its word; else give --folders=speakers"
        )
    for audio in recordings:
        if audio.parent == folder.path:
            folder.leave(audio, "is not in a word's folder")
    # In speaker/word/take.wav, the folder above the word's is the speaker's.
    above = {clip.audio.parent.parent for clip in by_word}
    return [clip._replace(speaker=clip.audio.parent.parent.name * (len(above) > 1)) for clip in by_word]


def _with_folders(found: Iterable[Clip], folder: Folder, options: ImportOptions) -> list[Clip]:
    """A recording's folder is its speaker's, unless it is the only one and so may be just wav/."""
    clips = list(found)
    parents = {clip.audio.parent for clip in clips}
    if options.folders == "nothing" or (options.folders == "auto" and len(parents) < 2):
        return clips
    top = Path(os.path.commonpath(parents)) if len(parents) > 1 else folder.path
    return [
        clip._replace(speaker=clip.speaker or "-".join(clip.audio.parent.relative_to(top).parts) or top.name)
        for clip in clips
    ]


def _data_dir(clips: list[Clip], target: Path, options: ImportOptions) -> DataDir:
    top = os.path.commonpath([clip.audio.parent for clip in clips])
    paths = {clip.audio: clip.audio.relative_to(top) for clip in clips}
    names = dict(zip(paths, _distinct(_key(path.with_suffix("")) for path in paths.values()), strict=True))
    data = DataDir(target, {name: str(audio) for audio, name in names.items()}, {})
    divided, counts = any(clip.span for clip in clips), Counter[Path]()
    for clip in dict.fromkeys(clips):  # a repeated row counts once
        counts[clip.audio] += 1
        name = key = names[clip.audio]
        if divided:
            key = f"{name}-{counts[clip.audio]:04}"
            data.segments[key] = Segment(name, *clip.span or (0.0, -1.0))
        elif counts[clip.audio] > 1:
            raise InputError(
                f"{clip.audio}: is listed twice, differently; keep one row, or give start and end"
            )
        speaker = _speaker_in(paths[clip.audio], options.speaker_pattern) or clip.speaker
        data.utt2spk[key] = _key(speaker) or name
        if clip.text is not None:
            data.text[key] = _words(clip.text, options)
    return data


def _key(name: object) -> str:
    """One word: folders are joined by `-`, and spaces become `_`."""
    return re.sub(r"[\s\x00-\x1f\x7f]", "_", unicodedata.normalize("NFC", str(name))).replace("/", "-")


def _distinct(keys: Iterable[str]) -> list[str]:
    """`a b` and `a_b` have one key; the later gets a number."""
    wanted = list(keys)
    taken, seen, distinct = set(wanted), set(), []
    for key in wanted:
        name, number = key, 1
        while key in seen and name in taken:
            number += 1
            name = f"{key}-{number}"
        seen.add(key)
        taken.add(name)
        distinct.append(name)
    return distinct


def _speaker_in(path: Path, pattern: str) -> str:
    try:
        found = re.search(pattern, unicodedata.normalize("NFC", str(path)))
    except re.error as error:
        raise InputError(f"--speaker-pattern is not a regular expression: {error}") from None
    if not found:
        raise InputError(f"{path}: --speaker-pattern finds no speaker in this name")
    return found[found.lastindex or 0]


def _words(text: str, options: ImportOptions) -> list[str]:
    words = tokens(unicodedata.normalize("NFC", text.lower() if options.lower_case else text))
    return list(filter(None, map(_bare, words))) if options.strip_punctuation else words


def _bare(word: str) -> str:
    return word.strip("".join(char for char in word if unicodedata.category(char).startswith("P")))


def _warn_of_punctuation(vocabulary: set[str]) -> None:
    if twins := sorted(word for word in vocabulary if word != _bare(word) and _bare(word) in vocabulary):
        log.warning(
            "a recogniser would count '%s' and '%s' as two words; for written sentences, "
            "give --strip-punctuation and --lower-case",
            twins[0],
            _bare(twins[0]),
        )
