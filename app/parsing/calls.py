from collections.abc import Callable, Sequence
from typing import Any


def call_each(calls: Sequence[tuple[Callable[..., Any], Sequence[Any]]]) -> list[Any]:
    """It runs in parser processes."""
    return [function(*arguments) for function, arguments in calls]
