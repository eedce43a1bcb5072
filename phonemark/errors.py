"""The error that bad input raises."""


class InputError(Exception):
    """Something the user can put right. The message is one line: where, the cause, the remedy."""
