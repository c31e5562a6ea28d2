"""A memory of what was lately worked out."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Value = TypeVar("Value")

_MISSING: Any = object()


class Recent:
    """Keeps the ``room`` values that were last asked for. Unlike ``lru_cache`` it can be looked into, and can grow."""

    def __init__(self, room: int) -> None:
        self.room = room
        self._values: OrderedDict[Hashable, Any] = OrderedDict()
        self._lock = threading.Lock()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._values

    def find(self, key: Hashable) -> Any:
        """The value, or None. Between ``in`` and ``get`` another thread could push it out."""
        return self._values.get(key)

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """Two threads that ask for the same new key may both make its value."""
        value = self._values.get(key, _MISSING)
        return self.put(key, make() if value is _MISSING else value)

    def put(self, key: Hashable, value: Value) -> Value:
        with self._lock:
            self._values[key] = value
            self._values.move_to_end(key)
            while len(self._values) > self.room:
                self._values.popitem(last=False)
        return value
