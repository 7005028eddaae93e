"""Helpers that declare types and fields. Each takes a description first, so that none is left out."""

from collections.abc import Callable, Mapping
from enum import Enum
from typing import Any, Generic, Self, TypeVar

import strawberry
from strawberry.types.base import get_object_definition

R = TypeVar("R")
T = TypeVar("T", bound=type)
F = TypeVar("F", bound=Callable[..., Any])


class View(Generic[R]):
    """Base for a type that shows a row, or any object. A plain `field` reads the attribute of its name."""

    def __init__(self, row: R) -> None:
        self.row = row

    def preload(self, texts: Mapping[str, str | None]) -> None:
        """Stores values for text fields, by their names in the schema. The executor then skips their resolvers."""
        vars(self)["preloaded"] = texts

    @classmethod
    def of(cls, row: R | None) -> Self | None:
        return None if row is None else cls(row)


def read_field(parent: Any, name: str) -> Any:
    return getattr(parent.row if isinstance(parent, View) else parent, name)


def object_type(description: str) -> Callable[[T], T]:
    """Publish a `View`. `EntryType` is called `Entry` in the schema."""

    def publish(cls: T) -> T:
        strawberry.type(cls, name=cls.__name__.removesuffix("Type"), description=description)
        del cls.__init__  # type: ignore[misc]  # The dataclass's `__init__` would hide the view's.
        return cls

    return publish


def field(description: str) -> Any:
    return strawberry.field(description=description)


def resolver(description: str) -> Callable[[F], F]:
    return strawberry.field(description=description)  # type: ignore[no-any-return]


def subscription(description: str) -> Callable[[F], F]:
    return strawberry.subscription(description=description)  # type: ignore[no-any-return]


def argument(description: str) -> Any:
    return strawberry.argument(description=description)


def extend(cls: type, description: str, name: str | None = None) -> Callable[[F], F]:
    """Add a field to another subject's type, so that two modules need not import each other."""

    def add(function: F) -> F:
        added = strawberry.field(function, name=name, description=description)
        added.origin = cls
        get_object_definition(cls, strict=True).fields.append(added)
        return function

    return add


def publish_enum(cls: type[Enum], description: str, /, **values: str | None) -> None:
    """Publish a subject's own enum, with a description for each value; None keeps a value out."""
    strawberry.enum(cls, description=description)
    definition = cls.__strawberry_definition__  # type: ignore[attr-defined]
    definition.values = [value for value in definition.values if values.get(value.name, "") is not None]
    for value in definition.values:
        value.description = values.get(value.name)
