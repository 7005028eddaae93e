"""The base of every model."""

from typing import Any

import tortoise
from tortoise.models import ModelMeta


class _Meta(ModelMeta):
    def __new__(cls, name: str, bases: tuple[type, ...], attrs: dict[str, Any]) -> ModelMeta:
        # Otherwise Tortoise parses each model's whole file for `#:` comments, which slows every start.
        return super().__new__(cls, name, bases, attrs | {"_no_comments": True})


class Model(tortoise.Model, metaclass=_Meta):
    class Meta:
        abstract = True
