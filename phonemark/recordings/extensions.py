"""The names of the formats for timed words, and of their files."""

from pathlib import Path

EXTENSIONS = {
    "txt": ".txt",
    "srt": ".srt",
    "vtt": ".vtt",
    "json": ".json",
    "ctm": ".ctm",
    "textgrid": ".TextGrid",
    "eaf": ".eaf",
}


def format_of(path: str | Path) -> str:
    """The format that a file's name asks for, or "" if it asks for none."""
    name = Path(path).suffix[1:].lower()
    return name if name in EXTENSIONS else ""
