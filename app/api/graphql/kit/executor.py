"""Reads plain fields directly, without the `Info` object that Strawberry builds for each.

That more than halves the CPU time of a long list. A field with a permission class or an extension takes the
stock path, and so does every field when a schema extension has a `resolve` hook.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, partial
from typing import Any

from graphql import GraphQLObjectType, get_nullable_type, is_leaf_type
from strawberry.types.field import StrawberryField

from app.api.graphql.kit.fields import read_field
from app.api.graphql.kit.meter import VALUE_BYTES, MeteredExecutor, size_of


class Executor(MeteredExecutor):
    def execute_fields(
        self, parent_type: GraphQLObjectType, source: Any, path: Any, fields: Any, *rest: Any
    ) -> Any:
        if self.meter and self.meter.refusal:
            return {}
        # Reading has no side effects, so after an error the stock path can read again and report it.
        with suppress(Exception):
            if (values := self._plain_values(parent_type, source, fields)) is not None:
                return self._counted(values)
        return super().execute_fields(parent_type, source, path, fields, *rest)

    def execute_field(
        self, parent_type: GraphQLObjectType, source: Any, details: Any, path: Any, *rest: Any
    ) -> Any:
        with suppress(Exception):
            if values := self._plain_values(parent_type, source, {path.key: details}):
                return self._counted(values)[path.key]
        return super().execute_field(parent_type, source, details, path, *rest)

    def _counted(self, values: dict[str, Any]) -> dict[str, Any]:
        if self.meter:
            self.meter.add(sum(VALUE_BYTES + len(key) + size_of(value) for key, value in values.items()))
        return values

    def _plain_values(
        self, parent: GraphQLObjectType, source: Any, fields: Mapping[str, Any]
    ) -> dict[str, Any] | None:
        """Returns the fields' values, or None if any of the fields needs the stock path."""
        if self.middleware_manager and self.middleware_manager.middlewares:
            return None
        values, preloaded = {}, getattr(source, "preloaded", {})
        for key, details in fields.items():
            name = details[0].node.name.value
            if name in preloaded and _unguarded(parent, name):
                values[key] = preloaded[name]
            elif (plain := _plain(parent, name)) and (value := plain[0](source)) is not None:
                values[key] = plain[1](value)
            else:
                return None
        return values


@cache
def _unguarded(parent: GraphQLObjectType, name: str) -> StrawberryField | None:
    """Returns Strawberry's definition of a field, unless the field has permission classes or extensions."""
    field = parent.fields.get(name)
    own: StrawberryField | None = field.extensions.get("strawberry-definition") if field else None
    return None if own is None or own.permission_classes or own.extensions else own


@cache
def _plain(parent: GraphQLObjectType, name: str) -> tuple[Callable[[Any], Any], Callable[[Any], Any]] | None:
    """Returns the reader and the serializer of a scalar or enum field that needs only its object."""
    field, own = parent.fields.get(name), _unguarded(parent, name)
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
    read: Any = own.base_resolver.wrapped_func
    return None if own.base_resolver.info_parameter else (read, coerce)
