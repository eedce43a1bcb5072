"""The error that bad input raises, and the wording that messages share."""

from collections.abc import Sequence

MAX_LOST = 0.05  # of the utterances, before a stage fails


class InputError(Exception):
    """Something the user can put right. The message is one line: where, the cause, the remedy."""


def check_losses(lost: int, total: int, what: str) -> None:
    """One bad utterance is forgiven even in a tiny corpus."""
    if lost > max(1, MAX_LOST * total) or lost == total:
        raise InputError(f"{lost} of {total} utterances {what}; see the warnings")


def first_few(names: Sequence[str], most: int = 20, separator: str = " ") -> str:
    """For a message: the first names, and how many more there are."""
    return separator.join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
