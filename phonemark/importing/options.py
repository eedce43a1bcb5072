"""The options of `phonemark import`."""

from dataclasses import dataclass

from phonemark.option import option


@dataclass(frozen=True)
class ImportOptions:
    folders: str = option(
        "auto",
        "what folders are named after; auto is speakers, or words if there is no transcript",
        "auto",
        "speakers",
        "words",
        "nothing",
    )
    speaker_pattern: str = option("", "regular expression whose group finds the speaker in a file's path")
    tier: str = option("", "a TextGrid's tier; several, with commas, are speakers")
    audio_column: str = option("", "of a sheet, if its name is not a usual one")
    text_column: str = option("", "likewise, for the transcripts; or none")
    speaker_column: str = option("", "likewise, for the speakers")
    strip_punctuation: bool = option(False, "remove it from the ends of words")
    lower_case: bool = option(False, "write the transcripts in lower case")
