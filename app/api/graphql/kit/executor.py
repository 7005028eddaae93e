"""A short way for plain values. The general one builds an `Info` and more for each, which is half a list's cost."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from graphql import GraphQLObjectType, get_nullable_type, is_leaf_type
from strawberry.schema.schema import StrawberryGraphQLCoreExecutionContext

from app.api.graphql.kit.fields import read_field


class Executor(StrawberryGraphQLCoreExecutionContext):
    def execute_field(self, parent_type: GraphQLObjectType, source: Any, details: Any, *rest: Any) -> Any:
        name = details[0].node.name.value
        if name in getattr(source, "preloaded", ()):
            return source.preloaded[name]
        if plain := _plain(parent_type, name):
            read, coerce = plain
            try:
                if (value := read(source)) is not None:
                    return coerce(value)
            except (
                Exception
            ):  # Reading changes nothing, so the general way can meet the fault again and report it.
                pass
        return super().execute_field(parent_type, source, details, *rest)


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
