"""The options of `phonemark import`."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class ImportOptions:
    folders: str = field(
        default="auto",
        metadata={
            "help": "what folders are named after; auto is speakers, or words if there is no transcript",
            "choices": ["auto", "speakers", "words", "nothing"],
        },
    )
    speaker_pattern: str = field(
        default="", metadata={"help": "regular expression whose group finds the speaker in a file's path"}
    )
    tier: str = field(default="", metadata={"help": "TextGrid tier; several, with commas, are speakers"})
    audio_column: str = field(default="", metadata={"help": "of a sheet, if its name is not a usual one"})
    text_column: str = field(default="", metadata={"help": "likewise, for the transcripts; or none"})
    speaker_column: str = field(default="", metadata={"help": "likewise, for the speakers"})
    strip_punctuation: bool = field(default=False, metadata={"help": "remove it from the ends of words"})
    lower_case: bool = field(default=False, metadata={"help": "write the transcripts in lower case"})
