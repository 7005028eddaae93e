"""A cache that `map` can read without leaving C, for loops over every word of a document."""

from collections.abc import Callable
from typing import TypeVar

V = TypeVar("V")

_MOST = 50_000
_LONGEST = 64


class Memo(dict[str, V]):
    def __init__(self, compute: Callable[[str], V]) -> None:
        self._compute = compute

    def __missing__(self, key: str) -> V:
        value = self._compute(key)
        if len(self) >= _MOST:
            self.clear()
        if len(key) <= _LONGEST:
            self[key] = value
        return value
