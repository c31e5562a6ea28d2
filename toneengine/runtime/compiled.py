"""The one way in which a loop is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys

Function = TypeVar("Function", bound=Callable[..., object])

# Everything in -ffast-math but "no NaN" and "no infinity", which real HDR files contain.
_FAST_MATH = {"arcp", "afn", "contract", "nsz", "reassoc"}
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile with numba, cached on disk. The GIL is released, so threads can share the work."""
    return _compiled(function)


def inlined(function: Function) -> Function:
    """A kernel that becomes a part of each loop that calls it. A call that was left in would rule out SIMD."""
    return _compiled(function, forceinline=True)


def _compiled(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


class _Cache(FunctionCache):
    """numba's own first imports its whole compiler, which takes half a second. Cached code needs only the runtime."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception:  # it is damaged, or names a module that an earlier release had: compile again
            self.flush()
            return None
