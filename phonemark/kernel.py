"""Loops that numba compiles on first use and caches. They run without the GIL, so threads can share them."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from phonemark.arrays import Array

# Before it loads a cached loop, numba imports its whole compiler, which is half of a tool's start-up.
# Going without rests on numba's internals, so it is done only for the versions that were tested.
_LOADS_WITHOUT_COMPILER = numba.__version__.startswith("0.68.")


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with these further options."""

    def compiled(function: Callable[..., Any]) -> Any:
        loop = numba.njit(**{"cache": True, "nogil": True, **options})(function)
        if _LOADS_WITHOUT_COMPILER and loop is not function:  # NUMBA_DISABLE_JIT leaves it as it is
            _spare_the_compiler(loop._cache)
        return loop

    return compiled


def plain(array: Array, dtype: Any = np.float32) -> Array:
    """The array in the one form that a loop is compiled for: of that type, in C's order, and writable."""
    return array if array.dtype == dtype and array.flags.carray else array.astype(dtype, order="C")


def _spare_the_compiler(cache: Any) -> None:
    from numba.core.runtime.nrt import rtsys

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # its allocator is all that compiled code needs
        return cache._load_overload(signature, context)

    cache.load_overload = load_overload
