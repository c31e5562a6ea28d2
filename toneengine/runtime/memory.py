"""Tuning glibc's allocator, in the engine's own processes: never in a program that imports it."""

import ctypes
import sys
from contextlib import suppress

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3  # from malloc.h
_MEGABYTE = 2**20


def reuse_freed_memory() -> None:
    """By default large arrays go back to the system at once, and each new one then pays a fault for every page."""
    for option, megabytes in ((_MMAP_THRESHOLD, 32), (_TRIM_THRESHOLD, 64), (_TOP_PAD, 8)):
        _call("mallopt", option, megabytes * _MEGABYTE)


def return_freed_memory() -> None:
    """For when one kind of work is over, and the next will need arrays of other sizes."""
    _call("malloc_trim", 0)


def _call(name: str, *arguments: int) -> None:
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            getattr(ctypes.CDLL(None), name)(*arguments)
