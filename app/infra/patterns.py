"""Regular expressions that people type. RE2 matches in linear time, so none can hang a worker."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any

import re2  # type: ignore[import-untyped]
from pydantic import AfterValidator, Field

from app.infra.validation import storable


def compiled(pattern: str) -> Any:
    options = re2.Options()
    options.log_errors = False
    return re2.compile(pattern, options)


def _valid(pattern: str) -> str:
    pattern = storable(pattern)
    try:
        compiled(pattern)
    except re2.error as error:
        reason = error.args[0].decode(errors="replace") if isinstance(error.args[0], bytes) else error.args[0]
        raise ValueError(
            f"{pattern[:100]!r} is no pattern ({reason}); write a regular expression without look-around "
            "or back-references"
        ) from None
    return pattern


Pattern = Annotated[str, Field(min_length=1, max_length=2000), AfterValidator(_valid)]


def any_matches(patterns: Sequence[str]) -> Callable[[str], bool]:
    """Test whether any of the patterns occurs anywhere in a text."""
    expressions = [compiled(pattern) for pattern in patterns]
    return lambda text: any(expression.search(text) for expression in expressions)
