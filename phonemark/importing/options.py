"""The options of `phonemark import`."""

from dataclasses import dataclass

from phonemark.io.transcripts.options import TranscriptOptions
from phonemark.option import option


@dataclass(frozen=True)
class ImportOptions(TranscriptOptions):
    folders: str = option(
        "auto",
        "what folders are named after; auto is speakers, or words if there is no transcript",
        "auto",
        "speakers",
        "words",
        "nothing",
    )
    speaker_pattern: str = option("", "regular expression whose group finds the speaker in a file's path")
    extension: str = option("", "of the transcripts to read, where there are several kinds, such as wrd")
    strip_punctuation: bool = option(False, "remove it from the ends of words")
    lower_case: bool = option(False, "write the transcripts in lower case")
    language: str = option("", "a code such as tr, which decides what lower case is")
