"""The `expected` of an input, with which a client makes sure that it does not act on a stale reading."""

from typing import Any

from strawberry.utils.str_converters import to_snake_case

from app.api.graphql.kit.derived import optional
from app.infra.errors import Invalid
from app.infra.preconditions import Expected
from app.infra.validation import storable


def precondition(names: str) -> Any:
    """Declare it as `expected: Json | None = precondition(...)`."""
    return optional(
        f"An object with values as you last read them. It may name {names}. "
        "If one has changed, nothing is done, and the error is a CONFLICT on this field."
    )


def expected_of(value: object) -> Expected:
    if value and not isinstance(value, dict):
        raise Invalid("What you expect should be an object of names and values.", "expected")
    return _renamed(value, levels=2) if value else None


def _renamed(value: Any, levels: int) -> Any:
    if not (levels and isinstance(value, dict)):
        return value
    return {to_snake_case(storable(name)): _renamed(member, levels - 1) for name, member in value.items()}
