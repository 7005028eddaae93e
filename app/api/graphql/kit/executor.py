"""A short way for plain values. The general one builds an `Info` and more for each, which is half a list's cost."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, partial
from typing import Any

from graphql import GraphQLObjectType, get_nullable_type, is_leaf_type

from app.api.graphql.kit.fields import read_field
from app.api.graphql.kit.meter import VALUE_BYTES, MeteredExecutor, size_of


class Executor(MeteredExecutor):
    def execute_fields(
        self, parent_type: GraphQLObjectType, source: Any, path: Any, fields: Any, *rest: Any
    ) -> Any:
        if self.meter and self.meter.refusal:
            return {}
        # Reading changes nothing, so the general way can meet a fault again, and report it.
        with suppress(Exception):
            if (values := _all_plain(parent_type, source, fields)) is not None:
                return self._counted(values)
        return super().execute_fields(parent_type, source, path, fields, *rest)

    def execute_field(
        self, parent_type: GraphQLObjectType, source: Any, details: Any, path: Any, *rest: Any
    ) -> Any:
        with suppress(Exception):
            if values := _all_plain(parent_type, source, {path.key: details}):
                return self._counted(values)[path.key]
        return super().execute_field(parent_type, source, details, path, *rest)

    def _counted(self, values: dict[str, Any]) -> dict[str, Any]:
        if self.meter:
            self.meter.add(sum(VALUE_BYTES + len(key) + size_of(value) for key, value in values.items()))
        return values


def _all_plain(parent: GraphQLObjectType, source: Any, fields: Mapping[str, Any]) -> dict[str, Any] | None:
    values, preloaded = {}, getattr(source, "preloaded", {})
    for key, details in fields.items():
        name = details[0].node.name.value
        if name in preloaded:
            values[key] = preloaded[name]
        elif (plain := _plain(parent, name)) and (value := plain[0](source)) is not None:
            values[key] = plain[1](value)
        else:
            return None
    return values


@cache
def _plain(parent: GraphQLObjectType, name: str) -> tuple[Callable[[Any], Any], Callable[[Any], Any]] | None:
    """How to read and write a scalar or an enum that needs nothing but its object."""
    field = parent.fields.get(name)
    own = field.extensions.get("strawberry-definition") if field else None
    if (
        not (field and own)
        or field.args
        or own.is_async
        or not is_leaf_type(leaf := get_nullable_type(field.type))
    ):
        return None
    coerce = leaf.coerce_output_value
    if own.base_resolver is None:
        return partial(read_field, name=own.python_name), coerce
    return None if own.base_resolver.info_parameter else (own.base_resolver.wrapped_func, coerce)
