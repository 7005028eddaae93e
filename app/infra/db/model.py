"""The base of every model."""

from enum import StrEnum
from typing import Any, TypeVar, cast

import tortoise
from tortoise import fields
from tortoise.models import ModelMeta

E = TypeVar("E", bound=StrEnum)


class _Meta(ModelMeta):
    def __new__(cls, name: str, bases: tuple[type, ...], attrs: dict[str, Any]) -> ModelMeta:
        # Otherwise Tortoise parses each model's whole file for `#:` comments, which slows every start.
        return super().__new__(cls, name, bases, attrs | {"_no_comments": True})


class Model(tortoise.Model, metaclass=_Meta):
    class Meta:
        abstract = True


def optional_text(**options: Any) -> "fields.Field[str | None]":
    return cast("fields.Field[str | None]", fields.TextField(null=True, **options))


def optional_choice(choices: type[E], **options: Any) -> "fields.Field[E | None]":
    return cast("fields.Field[E | None]", fields.CharEnumField(choices, null=True, **options))
