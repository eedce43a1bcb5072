"""Speech recognisers and phone aligners from minutes of speech. The public API is `__all__`."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from phonemark.api import Alignment, InputError, Interval, Model, Stream, Transcript, Word, load

__all__ = ["Alignment", "InputError", "Interval", "Model", "Stream", "Transcript", "Word", "load"]


def __getattr__(name: str) -> Any:
    """The API is imported at its first use, so that a tool's --help does not wait for numpy."""
    if name not in __all__:
        raise AttributeError(f"module 'phonemark' has no attribute '{name}'")
    import importlib

    return getattr(importlib.import_module("phonemark.api"), name)


def __dir__() -> list[str]:
    return __all__
