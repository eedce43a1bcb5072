"""The options that say which part of a file is the transcript."""

from dataclasses import dataclass

from phonemark.option import option


@dataclass(frozen=True)
class TranscriptOptions:
    tier: str = option("", "of a TextGrid or an ELAN file; several, with commas, are speakers")
    audio_column: str = option("", "of a sheet: its name, if that is not a usual one, or its number")
    text_column: str = option("", "likewise, for the transcripts; or none")
    speaker_column: str = option("", "likewise, for the speakers")
