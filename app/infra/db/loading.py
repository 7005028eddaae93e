"""Imports Tortoise without two chores that take a fifth of a command's start, and serve nothing here."""

import importlib
import inspect
import re
from typing import Any

_ALL_LETTERS = "\u00a1-\uffff"


class _LatePattern:
    def __init__(self, pattern: str, flags: int) -> None:
        self._arguments = pattern, flags

    def __getattr__(self, name: str) -> Any:
        return getattr(re.compile(*self._arguments), name)


def load_tortoise() -> None:
    """It would parse its own source for comments, and compile a vast pattern for a validator of domain names."""
    get_source, compile_now = inspect.getsource, re.compile

    def compile_late(pattern: Any, flags: int = 0) -> Any:
        is_vast = isinstance(pattern, str) and _ALL_LETTERS in pattern
        return (_LatePattern if is_vast else compile_now)(pattern, flags)

    inspect.getsource, re.compile = (lambda _: ""), compile_late  # type: ignore[assignment]
    try:
        importlib.import_module("tortoise")
    finally:
        inspect.getsource, re.compile = get_source, compile_now
