"""The only caching that stages need: a slider changes one thing at a time, so the last answer is the one asked for."""

import threading
from collections.abc import Callable
from functools import cached_property, wraps
from typing import Concatenate, Generic, ParamSpec, TypeVar, cast

Owner = TypeVar("Owner")
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def keeps_last(
    method: Callable[Concatenate[Owner, Arguments], Result],
) -> Callable[Concatenate[Owner, Arguments], Result]:
    """Make a method return its previous result while its arguments stay equal. The result dies with the object."""
    slot = f"_last_{method.__name__}"

    @wraps(method)
    def remembering(self: Owner, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        last = vars(self).get(slot)
        if last is None or last[0] != (args, kwargs):
            last = vars(self)[slot] = (args, kwargs), method(self, *args, **kwargs)
        return last[1]

    return remembering


def once(method: Callable[[Owner], Result]) -> "cached_property[Result]":
    """A ``cached_property`` for threads: one works it out, and the others wait for that object's value alone."""
    slot = f"_once_{method.__name__}"

    def value(self: Owner) -> Result:
        with vars(self).setdefault(f"{slot}_lock", threading.Lock()):
            if slot not in vars(self):
                vars(self)[slot] = method(self)
        return vars(self)[slot]

    return cast("cached_property[Result]", property(value))


class Drafted(Generic[Result]):
    """The last fine answer and the last draft of one computation. A fine answer also serves as a draft."""

    def __init__(self) -> None:
        self._last: dict[bool, tuple[object, Result]] = {}

    def get(self, compute: Callable[..., Result], *arguments: object, draft: bool) -> Result:
        for quality in (False, draft):
            if quality in self._last and self._last[quality][0] == arguments:
                return self._last[quality][1]
        result = compute(*arguments, draft=draft)
        self._last[draft] = arguments, result
        return result
