"""A thread-safe cache bounded in bytes, which forgets the least recently used entry first."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class BoundedCache(Generic[Value]):
    """Holds values up to a total `capacity`, as measured by `size_of`. `used` is the total that it holds now."""

    def __init__(self, capacity: int, size_of: Callable[[Value], int]) -> None:
        self.capacity = capacity
        self.used = 0
        self._size_of = size_of
        self._entries: OrderedDict[Hashable, tuple[Value, int]] = OrderedDict()
        self._making: dict[Hashable, threading.Lock] = {}
        self._lock = threading.Lock()

    def peek(self, key: Hashable) -> Value | None:
        """The value for `key` if it is held, without making it or counting this as a use."""
        entry = self._entries.get(key)
        return None if entry is None else entry[0]

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """The value for `key`. When several threads miss at once, one makes it and the others wait."""
        with self._lock:
            turn = self._making.setdefault(key, threading.Lock())
        try:
            with turn:
                with self._lock:
                    if key in self._entries:
                        self._entries.move_to_end(key)
                        return self._entries[key][0]
                value = make()
                self._keep(key, value)
                return value
        finally:
            with self._lock:
                self._making.pop(key, None)

    def _keep(self, key: Hashable, value: Value) -> None:
        """Store the value, and drop the least recently used until the rest fit."""
        size = self._size_of(value)
        with self._lock:
            if key not in self._entries:
                self._entries[key] = (value, size)
                self.used += size
            while self.used > self.capacity:
                _, (_, dropped_size) = self._entries.popitem(last=False)
                self.used -= dropped_size

    def forget(self, matches: Callable[[Hashable], bool] = lambda _key: True) -> None:
        """Drop the entries whose keys match, which by default is all of them."""
        with self._lock:
            for key in [key for key in self._entries if matches(key)]:
                _, dropped_size = self._entries.pop(key)
                self.used -= dropped_size
