"""From a user's folder or list to a data dir, with its keys, speakers and words."""

import logging
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from phonemark.errors import InputError
from phonemark.importing.files import Clip, Folder
from phonemark.importing.layouts import clips_of_file, clips_of_folder
from phonemark.importing.options import ImportOptions
from phonemark.io.atomic import atomic_write
from phonemark.io.datadir import FILES, DataDir, Segment, write_data_dir
from phonemark.io.generated import regenerating
from phonemark.io.ids import key_of
from phonemark.io.survey import with_own_channels
from phonemark.io.text import tokens
from phonemark.text.normalizer import Normalizer

log = logging.getLogger(__name__)
UNPAIRED = "unpaired.txt"  # in the data dir; it also marks the dir as this command's own


def import_corpus(
    source: Path, target: Path, options: ImportOptions, outside: Path | None = None
) -> tuple[DataDir, list[str]]:
    """The data dir to write at `target`, and a line for each file or row that was left out.

    Nothing in the folder `outside` is read, even if it lies in the source.
    """
    if not source.exists():
        raise InputError(f"{source}: no such folder or file")
    if not (target / UNPAIRED).exists() and any((target / name).exists() for name in FILES):
        raise InputError(f"{target}: holds a data dir that this command did not make; name a new folder")
    if source.is_dir():
        folder = Folder(source.resolve(), outside)
        clips = clips_of_folder(folder, options)
    else:
        folder = Folder(source.parent.resolve(), outside)
        clips = clips_of_file(folder.path / source.name, folder, options)
    folder.log_remarks()
    if not clips and folder.unpaired:
        raise InputError(
            f"{source}: has no recording that pairs with a transcript "
            f"({len(folder.unpaired)} left out, such as {folder.unpaired[0]})"
        )
    if not clips:
        raise InputError(f"{source}: has no recording")
    data = _data_dir(sorted(clips, key=lambda clip: (clip.audio, clip.span or ())), target, options)
    data.text = _normalized(data.text, options)
    _warn_of_like_speakers({clip.speaker for clip in clips})
    return with_own_channels(data), folder.unpaired


def write_imported(data: DataDir, unpaired: list[str]) -> list[str]:
    """Returns a line for each file of an earlier import that was changed since, and so is kept."""
    with regenerating(data.path, FILES) as output:
        with atomic_write(output.staging / UNPAIRED) as stream:
            stream.writelines(f"{line}\n" for line in unpaired)
        write_data_dir(output.staging, replace(data, path=output.staging))
    return output.kept


def _data_dir(clips: list[Clip], target: Path, options: ImportOptions) -> DataDir:
    top = os.path.commonpath([clip.audio.parent for clip in clips])
    paths = {clip.audio: clip.audio.relative_to(top) for clip in clips}
    names = dict(zip(paths, _distinct(key_of(path.with_suffix("")) for path in paths.values()), strict=True))
    data = DataDir(target, {name: str(audio) for audio, name in names.items()}, {})
    has_segments = any(clip.span or clip.channel is not None for clip in clips)
    counts = Counter[Path]()
    wholes = set()
    for clip in dict.fromkeys(clips):  # a repeated row counts once
        if not clip.span:
            if (clip.audio, clip.channel) in wholes:
                raise InputError(
                    f"{clip.audio}: is listed twice, differently; keep one row, or give start and end"
                )
            wholes.add((clip.audio, clip.channel))
        counts[clip.audio] += 1
        name = key = names[clip.audio]
        if has_segments:
            key = f"{name}-{counts[clip.audio]:04}"
            data.segments[key] = Segment(name, *clip.span or (0.0, -1.0))
        if clip.channel is not None:
            data.channels[key] = clip.channel
        speaker = _speaker_in(paths[clip.audio], options.speaker_pattern) or clip.speaker
        data.utt2spk[key] = key_of(speaker) or name
        if clip.text is not None:
            data.text[key] = tokens(unicodedata.normalize("NFC", clip.text))
    return data


def _distinct(keys: Iterable[str]) -> list[str]:
    """`a b` and `a_b` have one key; the later gets a number."""
    wanted = list(keys)
    taken = set(wanted)
    seen = set()
    distinct = []
    for key in wanted:
        name = key
        number = 1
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


def _normalized(text: dict[str, list[str]], options: ImportOptions) -> dict[str, list[str]]:
    """The transcripts as they are written, unless the options ask for less."""
    counts = Counter(token for words in text.values() for token in words)
    normalizer = replace(Normalizer.of(counts, options.language), unspaced="none")
    normalized = {}
    for key, words in text.items():
        line = " ".join(words)
        if options.strip_punctuation:
            line = " ".join(map(normalizer.strip, normalizer.split(line)))
        normalized[key] = tokens(normalizer.lower(line) if options.lower_case else line)
    if not options.strip_punctuation:
        _warn_of_punctuation(set(counts), normalizer)
    return normalized


def _warn_of_like_speakers(speakers: set[str]) -> None:
    spellings: dict[str, str] = {}
    for speaker in sorted(speakers):
        first = spellings.setdefault(unicodedata.normalize("NFKC", speaker).casefold().strip(" ."), speaker)
        if first != speaker:
            log.warning(
                "'%s' and '%s' count as two speakers; if they are one, spell them alike", first, speaker
            )


def _warn_of_punctuation(vocabulary: set[str], normalizer: Normalizer) -> None:
    if twins := sorted(word for word in vocabulary if word != normalizer.strip(word) in vocabulary):
        log.warning(
            "a recogniser would count '%s' and '%s' as two words; for written sentences, "
            "give --strip-punctuation and --lower-case",
            twins[0],
            normalizer.strip(twins[0]),
        )
