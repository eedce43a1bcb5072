"""Settings of the whole process that suit a tool. The Python API leaves them to its caller."""

import atexit
import ctypes
import gc
import os
import sys

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3  # glibc's numbers for mallopt


def prepare_process() -> None:
    """Call it before numpy is imported."""
    # Jobs are the parallelism, and BLAS's threads would fight them.
    for name in "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS":
        os.environ[name] = "1"

    # Importing numba makes many objects and no garbage; looking through them is a fifth of start-up and exit.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)

    # Each block frees megabytes that the next one needs. Handed back to the system, they would be
    # faulted in again page by page, which threads do largely in turn.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for setting, megabytes in (_TRIM_THRESHOLD, 128), (_TOP_PAD, 64), (_MMAP_THRESHOLD, 32):
            mallopt(setting, megabytes << 20)
