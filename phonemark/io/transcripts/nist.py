"""NIST's CTM and STM files, which name the recording and the channel on every line."""

import re
from collections import defaultdict
from collections.abc import Iterator

from phonemark.errors import InputError
from phonemark.io.ctm import read_ctm_channels
from phonemark.io.limits import LISTING, check_size
from phonemark.io.transcripts.turns import TranscriptFile, Turn, channel_numbers, turns_of_words

_VARIANT = re.compile(r"(?<=\w)\([0-9]\)")  # the pronunciation that an aligner chose
_ALTERNATIVES = re.compile(r"\{([^{}/]*)/[^{}]*\}")
_SUBSETS = re.compile(r"<[^<>\s]*,[^<>]*>|<[oO]>|<NA>")  # before the text, as in <o,f0,male>
_NOT_SPEECH = "ignore_time_segment_in_scoring", "inter_segment_gap", "excluded_region"


def ctm_turns(file: TranscriptFile) -> Iterator[Turn]:
    """Each channel is a speaker."""
    check_size(file.path, LISTING)
    for recording, channels in read_ctm_channels(file.path).items():
        numbers = channel_numbers(channels)
        for channel, words in channels.items():
            speaker = f"{recording}-{channel}" if len(channels) > 1 else ""
            for text, span, *_ in turns_of_words(words, is_alone=not numbers):
                yield Turn(_VARIANT.sub("", text or ""), span, speaker, numbers.get(channel), recording)


def stm_turns(file: TranscriptFile) -> Iterator[Turn]:
    by_recording = defaultdict(list)
    for number, line in file.lines(LISTING):
        if line.lstrip().startswith(";;"):
            continue
        if len(fields := line.split()) < 5:
            raise InputError(f"{file.where(number)}: expected 'recording channel speaker start end text'")
        recording, channel, speaker, start, end, *words = fields
        span = file.seconds(start, number), file.seconds(end, number)
        words = words[1:] if words and _SUBSETS.fullmatch(words[0]) else words
        if words and speaker.lower() not in _NOT_SPEECH and words[0].lower() not in _NOT_SPEECH:
            text = _ALTERNATIVES.sub(lambda found: found[1].replace("@", "").strip(), " ".join(words))
            by_recording[recording].append(
                (channel, Turn(_VARIANT.sub("", text), span, speaker, line=number))
            )
    for recording, turns in by_recording.items():
        numbers = channel_numbers(channel for channel, _ in turns)
        yield from (
            turn._replace(recording=recording, channel=numbers.get(channel)) for channel, turn in turns
        )
