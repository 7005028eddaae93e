"""Refuses an operation that asks for too much, before any of it runs."""

from collections.abc import AsyncIterator, Iterator
from typing import Any, NamedTuple

from graphql import (
    DocumentNode,
    FieldNode,
    FragmentDefinitionNode,
    FragmentSpreadNode,
    GraphQLSchema,
    InlineFragmentNode,
    OperationDefinitionNode,
    SelectionNode,
    SelectionSetNode,
    get_named_type,
    get_operation_ast,
    value_from_ast_untyped,
)
from strawberry.extensions import SchemaExtension

from app.api.graphql.kit.connections import DEFAULT_PAGE, MAX_PAGE
from app.api.rate_limits import admit_request, current_caller
from app.infra.errors import LimitReached
from app.infra.fairness import current_stranger

MAX_TOKENS = 2_000
MAX_DEPTH = 12
MAX_ALIASES = 30
MAX_OBJECTS = 50_000
STRANGER_CHARS = 100_000
STRANGER_COMPARISONS = 200

# The types of the fields that compare two pages when they are asked for.
_COMPARED = ("Diff", "Comparison")


class Size(NamedTuple):
    depth: int = 0
    aliases: int = 0
    objects: int = 0
    comparisons: int = 0


class SizeLimits(SchemaExtension):
    """Refuses an operation that is too large. It measures at execution, since variables can hold page sizes."""

    def on_parse(self) -> Iterator[None]:
        if len(self.execution_context.query or "") > STRANGER_CHARS and current_stranger():
            raise LimitReached(
                f"The operation has more than {STRANGER_CHARS:,} characters; send long values as variables."
            )
        yield

    def on_execute(self) -> Iterator[None]:
        context = self.execution_context
        document = context.graphql_document
        if document and (operation := get_operation_ast(document, context.operation_name)):
            _refuse_if_large(_Measure(context.schema._schema, document, operation, context.variables).whole())
        yield


class SocketRateLimit(SchemaExtension):
    """Rate-limits each operation on a socket, since the middleware sees a whole socket as one request."""

    async def on_execute(self) -> AsyncIterator[None]:
        if (caller := current_caller.get()) and caller.over_socket:
            await admit_request(self.execution_context.context.viewer)
        yield


def _refuse_if_large(size: Size) -> None:
    if size.depth > MAX_DEPTH:
        raise LimitReached(
            f"The operation is {size.depth} fields deep, and the limit is {MAX_DEPTH}; split it."
        )
    if size.aliases > MAX_ALIASES:
        raise LimitReached(
            f"The operation has {size.aliases} aliases, and the limit is {MAX_ALIASES}; split it."
        )
    if size.objects > MAX_OBJECTS:
        raise LimitReached(
            f"The operation could give {size.objects:,} objects, and the limit is {MAX_OBJECTS:,}; "
            "lower `first` on its nested lists."
        )
    if size.comparisons > STRANGER_COMPARISONS and current_stranger():
        raise LimitReached(
            f"The operation could compare {size.comparisons:,} pages, and the limit is {STRANGER_COMPARISONS}; "
            "ask for `diff` on fewer changes at once, or sign in."
        )


class _Measure:
    """Walks a valid operation. Each fragment is walked once, and counts wherever it is spread."""

    def __init__(
        self,
        schema: GraphQLSchema,
        document: DocumentNode,
        operation: OperationDefinitionNode,
        variables: dict[str, Any] | None,
    ) -> None:
        self.schema, self.operation = schema, operation
        self.fragments = {
            d.name.value: d for d in document.definitions if isinstance(d, FragmentDefinitionNode)
        }
        self.measured: dict[str, Size] = {}
        self.variables = {
            definition.variable.name.value: value_from_ast_untyped(definition.default_value)
            for definition in operation.variable_definitions or ()
            if definition.default_value
        } | (variables or {})

    def whole(self) -> Size:
        return self._selections(
            self.operation.selection_set, self.schema.get_root_type(self.operation.operation)
        )

    def _selections(self, selections: SelectionSetNode, parent: Any) -> Size:
        depths, *counts = zip(*(self._one(node, parent) for node in selections.selections), strict=True)
        return Size(max(depths), *map(sum, counts))

    def _one(self, node: SelectionNode, parent: Any) -> Size:
        if isinstance(node, FieldNode):
            return self._field(node, parent)
        if isinstance(node, InlineFragmentNode):
            return self._fragment(node, parent)
        assert isinstance(node, FragmentSpreadNode)
        name = node.name.value
        if name not in self.measured:
            self.measured[name] = self._fragment(self.fragments[name], parent)
        return self.measured[name]

    def _fragment(self, node: InlineFragmentNode | FragmentDefinitionNode, parent: Any) -> Size:
        on = self.schema.get_type(node.type_condition.name.value) if node.type_condition else parent
        return self._selections(node.selection_set, on)

    def _field(self, node: FieldNode, parent: Any) -> Size:
        aliased = int(node.alias is not None)
        definition = self.schema.get_field(parent, node.name.value)
        if node.selection_set is None or definition is None:
            return Size(1, aliased)
        kind = get_named_type(definition.type)
        inner = self._selections(node.selection_set, kind)
        times = self._page_size(node) if "first" in definition.args else 1
        # Tools need the deep query that describes the schema, and validation has a bound of its own for it.
        depth = 1 if node.name.value.startswith("__") else 1 + inner.depth
        comparisons = (kind.name in _COMPARED) + times * inner.comparisons
        return Size(depth, aliased + inner.aliases, 1 + times * inner.objects, comparisons)

    def _page_size(self, node: FieldNode) -> int:
        for given in node.arguments or ():
            if given.name.value == "first":
                first = value_from_ast_untyped(given.value, self.variables)
                if isinstance(first, int | float):
                    return int(first) if 0 <= first <= MAX_PAGE else MAX_PAGE
        return DEFAULT_PAGE
