"""Writing what the page shows as files, with no training."""

from pathlib import Path

from phonemark.alignment.files import write_alignment_dir
from phonemark.errors import InputError
from phonemark.io.generated import backing_up
from phonemark.io.keyed import write_keyed
from phonemark.lang.lexicon import Lexicon
from phonemark.review.retraining import tiers_in
from phonemark.review.session import Session


def export(session: Session, folder: Path) -> list[str]:
    """The files of an alignment dir, and `text`. Returns what the user should be told."""
    is_export = (folder / "text").is_file() and (folder / "words.csv").is_file()
    if not is_export and any(folder.glob("[!.]*")):  # what another command wrote there would be cleared away
        raise InputError(f"{folder}: is not empty, and is no earlier export; name a new folder")
    shown = {key: session.shown(key) for key in session.results.annotations}
    tiers = {key: tiers_in(session.data, key, annotation) for key, annotation in shown.items()}
    warnings = write_alignment_dir(folder, session.data, Lexicon.from_entries([]), {}, corrected=tiers)
    with backing_up(folder / "text") as backups:
        write_keyed(folder / "text", {key: annotation.text for key, annotation in shown.items()})
    return warnings + [f"{folder / 'text'}: held something else, which is kept as {each}" for each in backups]
