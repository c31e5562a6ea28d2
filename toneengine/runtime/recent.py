"""A memory of what was lately worked out."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Value = TypeVar("Value")


class Recent:
    """Keeps the ``room`` values that were last asked for. Unlike ``lru_cache`` it can be looked into, and can grow."""

    def __init__(self, room: int) -> None:
        self.room = room
        self._values: dict[Hashable, Any] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._values

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        return self.put(key, self._values.pop(key) if key in self._values else make())

    def put(self, key: Hashable, value: Value) -> Value:
        self._values[key] = value
        while len(self._values) > self.room:
            del self._values[next(iter(self._values))]
        return value
