"""Which layout a user's folder has, and so where its transcripts and speakers come from."""

import logging
import os
from collections.abc import Iterable
from pathlib import Path

from phonemark.errors import InputError
from phonemark.importing.files import Clip, Folder
from phonemark.importing.listed import Listings
from phonemark.importing.options import ImportOptions
from phonemark.importing.paired import USUAL, pair_up, read_pairs, recordings_in, transcripts_in
from phonemark.io.names import AUDIO
from phonemark.io.transcripts.reading import READERS, SHEETS, UNREAD, read_turns

log = logging.getLogger(__name__)
_NOT_WORDS = {"wav", "wavs", "flac", "mp3"}  # folders named for what they hold


def clips_of_file(path: Path, folder: Folder, options: ImportOptions) -> list[Clip]:
    """From a list of recordings, or from the transcript of one."""
    if path.suffix.lower() in AUDIO:
        raise InputError(f"{path}: is a recording; give its folder, or its transcript")
    named = {file.with_suffix(""): file for file in reversed(folder.having(AUDIO))}
    audio = next(iter(pair_up(list(named.values()), [path])), None)
    if audio and (paired := read_pairs(folder, [audio], [path], options)).recordings:
        return paired.clips
    file = folder.transcript(path, options, audio)
    turns = read_turns(file)
    if turns and not any(turn.recording for turn in turns):
        raise InputError(
            f"{path}: names no recording, and none has its name; a sheet needs a column such as path "
            "or file, or --audio-column"
        )
    listings = Listings(folder, options)
    listings.take(file, turns, None)
    return _listed_with_folders(listings, folder, options)


def clips_of_folder(folder: Folder, options: ImportOptions) -> list[Clip]:
    recordings = recordings_in(folder)
    if options.folders == "words":
        return _by_word(folder, recordings)
    transcripts = transcripts_in(folder, options.extension)
    paired = read_pairs(folder, recordings, transcripts, options)
    unpaired = [file for file in transcripts if file not in paired.transcripts]
    listings = Listings(folder, options)
    listings.read_all(unpaired, set(recordings) - paired.recordings)
    unread = _unread(folder, recordings, options)
    if listings.errors and not paired.clips and not listings.clips:
        raise listings.errors[0]

    unused = [file for file in unpaired if file not in listings.unrelated] + unread
    if (
        paired.recordings
        or listings.used
        or options.extension
        or _are_meant(unused, folder, recordings, options)
    ):
        told = paired.recordings | {clip.audio for clip in listings.clips}
        only_list = listings.used[0].name if len(listings.used) == 1 and not paired.recordings else ""
        for audio in (audio for audio in recordings if audio not in told):
            folder.leave(
                audio, f"is not listed in {only_list}" if only_list else "has no transcript of its name"
            )
        if paired.clips:
            return _with_folders(paired.clips + listings.clips, folder, options)
        return _listed_with_folders(listings, folder, options)

    words = {audio.parent.name for audio in recordings if audio.parent != folder.path}
    if options.folders != "auto" or len(words) < 2 or words & _NOT_WORDS:
        return _with_folders(map(Clip, recordings), folder, options)
    log.warning("no transcripts, so each folder's name is taken as its word; else give --folders=speakers")
    return _by_word(folder, recordings)


def _unread(folder: Folder, recordings: list[Path], options: ImportOptions) -> list[Path]:
    """Names the files of other formats that may be transcripts, and returns those that surely are."""
    stems = {audio.stem for audio in recordings}
    known = {*READERS, *AUDIO, f".{options.extension.lower().lstrip('.')}"}
    for file in folder.files:
        if file.suffix.lower() in UNREAD or (file.stem in stems and file.suffix.lower() not in known):
            folder.leave(file, "this format is not read; if it is plain text, give --extension")
    return [file for file in folder.having(UNREAD) if file.stem in stems]


def _are_meant(unused: list[Path], folder: Folder, recordings: list[Path], options: ImportOptions) -> bool:
    """Whether files that gave no transcript show that the recordings were meant to have some."""
    has_folders = any(audio.parent != folder.path for audio in recordings)
    for file in unused:
        if file.suffix.lower() not in USUAL:
            if options.folders == "auto":
                return True
        elif file.parent != folder.path or not has_folders:  # above the words' folders, it may be any note
            return True
    return False


def _by_word(folder: Folder, recordings: list[Path]) -> list[Clip]:
    """In speaker/word/take.wav, the folder above the word's is the speaker's."""
    clips = []
    for audio in recordings:
        if audio.parent == folder.path:
            folder.leave(audio, "is not in a word's folder")
        else:
            clips.append(Clip(audio, audio.parent.name))
    if len({clip.audio.parent.parent for clip in clips}) < 2:
        return clips
    return [clip._replace(speaker=clip.audio.parent.parent.name) for clip in clips]


def _listed_with_folders(listings: Listings, folder: Folder, options: ImportOptions) -> list[Clip]:
    """A sheet has a column for speakers, so its recordings' folders count only on request."""
    is_sheet = any(path.suffix.lower() in SHEETS for path in listings.used)
    if is_sheet and options.folders != "speakers":
        return listings.clips
    return _with_folders(listings.clips, folder, options)


def _with_folders(found: Iterable[Clip], folder: Folder, options: ImportOptions) -> list[Clip]:
    """A recording's folder is its speaker's, unless it is the only one and so may be just wav/."""
    clips = list(found)
    parents = {clip.audio.parent for clip in clips}
    if options.folders == "nothing" or (options.folders == "auto" and len(parents) < 2):
        return clips
    top = Path(os.path.commonpath(parents if len(parents) > 1 else [*parents, folder.path]))
    return [
        clip._replace(speaker=clip.speaker or "-".join(clip.audio.parent.relative_to(top).parts) or top.name)
        for clip in clips
    ]
