"""The error that bad input raises."""

MAX_LOST = 0.05  # of the utterances, before a stage fails


class InputError(Exception):
    """Something the user can put right. The message is one line: where, the cause, the remedy."""


def check_losses(lost: int, total: int, what: str) -> None:
    """One bad utterance is forgiven even in a tiny corpus."""
    if lost > max(1, MAX_LOST * total) or lost == total:
        raise InputError(f"{lost} of {total} utterances {what}; see the warnings")
