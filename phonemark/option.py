"""A dataclass field that a tool offers as an option."""

from dataclasses import field
from typing import Any


def option(default: Any, help: str, *choices: str, least: float = 0) -> Any:
    """`least` is for a class that checks its numbers' range."""
    return field(default=default, metadata={"help": help, "choices": choices or None, "least": least})
