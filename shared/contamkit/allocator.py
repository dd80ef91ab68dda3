"""glibc's allocator, whose settings hold for the whole process. Only a command changes them."""

import ctypes
import sys
from functools import cache

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_is_ours = False


def claim() -> None:
    global _is_ours
    _is_ours = True


def keep_freed_memory() -> None:
    """glibc would hand each CRAM slice's buffers back to the kernel, and ask for them again."""
    if _is_ours:
        _raise_thresholds()


@cache
def _raise_thresholds() -> None:
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 128 << 20)
