"""The one way in which a loop is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

# Everything in -ffast-math but "no NaN" and "no infinity", which real HDR files contain.
_FAST_MATH = {"arcp", "afn", "contract", "nsz", "reassoc"}
_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile with numba, cached on disk. The GIL is released, so threads can share the work."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A kernel that becomes a part of each loop that calls it. A call that was left in would rule out SIMD."""
    return cast(Function, numba.njit(**_OPTIONS, forceinline=True)(function))
