"""Telling the user how far a long pass has come."""

import logging
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

log = logging.getLogger(__name__)
T = TypeVar("T")
_QUIET_SECONDS = 10.0


def with_progress(results: Iterable[T], frames: Sequence[int], doing: str) -> Iterator[T]:
    """The results of blocks with those many frames, and now and then a line with the time that is left."""
    started = last_line = time.monotonic()
    total = sum(frames)
    done = 0
    for result, length in zip(results, frames, strict=True):
        done += length
        now = time.monotonic()
        if now - last_line >= _QUIET_SECONDS and done < total:
            minutes, seconds = divmod(round((now - started) * (total - done) / done), 60)
            log.info("%s: %d%% done, about %d:%02d left", doing, 100 * done // total, minutes, seconds)
            last_line = now
        yield result
