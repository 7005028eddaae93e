"""Nullable columns that Tortoise's own type hints take for required ones."""

from enum import StrEnum
from typing import Any, TypeVar, cast

from tortoise import fields

E = TypeVar("E", bound=StrEnum)


def optional_text(**options: Any) -> "fields.Field[str | None]":
    return cast("fields.Field[str | None]", fields.TextField(null=True, **options))


def optional_choice(choices: type[E], **options: Any) -> "fields.Field[E | None]":
    return cast("fields.Field[E | None]", fields.CharEnumField(choices, null=True, **options))
