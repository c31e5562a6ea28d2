"""For the engine's own processes: never for a program that imports it."""

import ctypes
import sys
from contextlib import suppress

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3  # from glibc's malloc.h
_MEGABYTE = 2**20


def reuse_freed_memory() -> None:
    """By default glibc hands large arrays back to the system, and each new one then pays a fault for every page."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            for option, megabytes in ((_MMAP_THRESHOLD, 32), (_TRIM_THRESHOLD, 128), (_TOP_PAD, 16)):
                ctypes.CDLL(None).mallopt(option, megabytes * _MEGABYTE)
