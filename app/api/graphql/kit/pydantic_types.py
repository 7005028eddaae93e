"""Derives inputs and types from pydantic models, so that an option is declared and described once."""

import dataclasses
import re
from collections.abc import Callable, Collection
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

import strawberry
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from strawberry.utils.str_converters import to_camel_case, to_snake_case

from app.api.graphql.kit.fields import field
from app.api.graphql.kit.scalars import BigInt, Json
from app.infra.errors import Invalid
from app.infra.preconditions import Expected
from app.infra.validation import storable

T = TypeVar("T", bound=type)


def optional(description: str) -> Any:
    """Declares an input field that may be left out, and is then falsy."""
    return strawberry.field(description=description, default=strawberry.UNSET)


def input_type(description: str, model: type[BaseModel] | None = None) -> Callable[[T], T]:
    """Publish an input. Each field of `model` that the class does not declare is added as optional."""

    def publish(cls: T) -> T:
        for name, info in _undeclared(cls, model):
            cls.__annotations__[name] = _graphql_type(info.annotation, info.metadata, input_of) | None
            setattr(cls, name, optional(_described(info)))
        return strawberry.input(cls, description=description)

    return publish


def fields_of(model: type[BaseModel]) -> Callable[[T], T]:
    """Give an `object_type` each field of `model` that it does not declare. Put this nearer the class."""

    def add(cls: T) -> T:
        for name, info in _undeclared(cls, model):
            shown = _graphql_type(info.annotation, info.metadata, lambda _: Json)
            cls.__annotations__[name] = shown | None if _is_nullable(info.annotation) else shown
            setattr(cls, name, field(_described(info)))
        return cls

    return add


@cache
def input_of(model: type[BaseModel]) -> type:
    """Returns the input type for a nested model, described by the model's docstring."""
    return input_type(model.__doc__ or "", model)(type(f"{model.__name__}Input", (), {}))


def given(values: object, model: type[BaseModel] | None = None) -> dict[str, Any]:
    """Returns the model's fields that the client gave. A null is kept only for a nullable field."""
    found = {name: _plain(value) for name, value in vars(values).items() if value is not strawberry.UNSET}
    if model is None:
        return {name: value for name, value in found.items() if value is not None}
    return {
        name: found[name]
        for name, info in model.model_fields.items()
        if name in found and (found[name] is not None or _is_nullable(info.annotation))
    }


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return given(value) if dataclasses.is_dataclass(value) else value


def _undeclared(cls: type, model: type[BaseModel] | None) -> list[tuple[str, FieldInfo]]:
    fields = model.model_fields if model else {}
    return [(name, info) for name, info in fields.items() if name not in vars(cls)]


def _described(info: FieldInfo) -> str:
    """Returns a field's description, with the field names in it in camelCase."""
    return re.sub(r"`[a-z_]+`", lambda name: to_camel_case(name[0]), info.description or "")


def _is_nullable(annotation: Any) -> bool:
    return NoneType in get_args(annotation)


def _graphql_type(annotation: Any, bounds: Collection[Any], nested: Callable[[Any], Any]) -> Any:
    """Returns the annotation's GraphQL type, without None or the constraints that pydantic checks."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _graphql_type(parts[0], bounds, nested)
    if origin in (Union, UnionType):
        (only,) = (part for part in parts if part is not NoneType)
        return _graphql_type(only, bounds, nested)
    if origin in (list, tuple, set, frozenset):
        return list[_graphql_type(parts[0], (), nested)]  # type: ignore[misc]
    if origin is dict:
        return Json
    if annotation is int and not any(getattr(bound, "le", 2**31) < 2**31 for bound in bounds):
        return BigInt
    return nested(annotation) if issubclass(annotation, BaseModel) else annotation


def precondition(names: str) -> Any:
    """Declares an input's `expected` field, with which a client avoids acting on stale values.

    Use it as `expected: Json | None = precondition(...)`.
    """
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
