"""Loops that numba compiles on first use and caches. They run without the GIL, so threads can share them."""

import hashlib
import logging
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

from phonemark.arrays import Array

log = logging.getLogger(__name__)

# Before it loads a cached loop, numba imports its whole compiler, which is half of a tool's start-up.
# Going without rests on numba's internals, so it is done only for the versions that were tested.
_LOADS_WITHOUT_COMPILER = numba.__version__.startswith("0.68.")


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with these further options."""

    def compiled(function: Callable[..., Any]) -> Any:
        try:
            loop = numba.njit(**{"cache": True, "nogil": True, **options})(function)
        except RuntimeError:  # neither the package nor the user's home can be written to
            _warn_of_no_cache()
            return numba.njit(**{"nogil": True, **options})(function)
        if loop is not function:  # NUMBA_DISABLE_JIT leaves it as it is
            _watch_imports(loop._cache, function.__module__)
            if _LOADS_WITHOUT_COMPILER:
                _spare_the_compiler(loop._cache)
        return loop

    return compiled


def stage() -> Callable[[Callable[..., Any]], Any]:
    """For a named part of a hot loop. It allocates nothing, so numba need not count references to arrays."""
    return kernel(_nrt=False, forceinline=True)


def plain(array: Array, dtype: Any = np.float32) -> Array:
    """The array in the one form that a loop is compiled for: of that type, in C's order, and writable."""
    return array if array.dtype == dtype and array.flags.carray else array.astype(dtype, order="C")


@cache
def _warn_of_no_cache() -> None:
    log.warning(
        "compiled loops cannot be kept, so every start is slow; set NUMBA_CACHE_DIR to a folder of yours"
    )


def _watch_imports(loop_cache: Any, module: str) -> None:
    """numba notices an edit to a loop's own file, but not to the constants and loops that it imports."""
    index = getattr(loop_cache, "_cache_file", None)
    if index is not None and hasattr(index, "_source_stamp"):
        index._source_stamp = index._source_stamp, _digest_of_imports(module)


@cache
def _digest_of_imports(module: str) -> str:
    """A hash of the modules that this one takes names from, and so on through those that have loops."""
    digest = hashlib.sha256()
    for name in re.findall(r"^from (phonemark\.[\w.]+) import", _source(module), re.MULTILINE):
        digest.update(_source(name).encode())
        if name != __name__ and f"from {__name__} import" in _source(name):
            digest.update(_digest_of_imports(name).encode())
    return digest.hexdigest()


def _source(module: str) -> str:
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file).read_text("utf-8") if file else ""


def _spare_the_compiler(loop_cache: Any) -> None:
    from numba.core.runtime.nrt import rtsys

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # its allocator is all that compiled code needs
        return loop_cache._load_overload(signature, context)

    loop_cache.load_overload = load_overload
