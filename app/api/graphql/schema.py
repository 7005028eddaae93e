"""Joins each subject's queries, mutations and subscriptions into one schema."""

import json
import re
from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import Any

import strawberry
from graphql import GraphQLError, GraphQLSyntaxError, VariableDefinitionNode
from strawberry.extensions import MaxTokensLimiter, ParserCache, ValidationCache
from strawberry.schema.config import StrawberryConfig
from strawberry.types.execution import PreExecutionError
from strawberry.utils.str_converters import to_camel_case

from app.api.errors import explain
from app.api.graphql import (
    accounts,
    capture,
    change_reports,
    changes,
    comparisons,
    datasets,
    entries,
    entry_mutations,
    exports,
    failed_records,
    instance,
    jobs,
    preservation,
    search,
    snapshots,
    sources,
    taxonomy,
    timelines,
    totals,
)
from app.api.graphql.kit.context import Context
from app.api.graphql.kit.executor import Executor
from app.api.graphql.kit.fields import read_field
from app.api.graphql.kit.limits import MAX_TOKENS, SizeLimits, SocketRateLimit
from app.api.graphql.kit.revocation import is_subscription, refresh_viewer, while_authorized
from app.api.graphql.kit.scalars import SCALARS
from app.api.rate_limits import MemoryUse, count_as_open
from app.infra.db.connection import CONNECTION_ERRORS
from app.infra.errors import ErrorCode, Forbidden, LimitReached, PerdureError, TooOften

# Each of these modules may define a `Query`, a `Mutation` and a `Subscription`.
SUBJECTS = (
    accounts,
    sources,
    capture,
    failed_records,
    jobs,
    entries,
    entry_mutations,
    taxonomy,
    datasets,
    snapshots,
    timelines,
    changes,
    change_reports,
    comparisons,
    exports,
    search,
    totals,
    instance,
    preservation,
)

# The parser reports a reached limit as a syntax error that ends like this.
_PARSER_GAVE_UP = " Parsing aborted."
# graphql-core names the faulty member of a variable only in the error's message.
_FAULTY_MEMBER = re.compile(r"Variable '\S+' has invalid value at \S*\.(\w+)")


class _Schema(strawberry.Schema):
    def process_errors(self, errors: list[GraphQLError], execution_context: Any = None) -> None:
        """Gives each error its code and message. Errors of every transport pass through here."""
        for error in errors:
            if "code" not in (error.extensions or {}):
                _explain_to_client(error)

    async def stream(self, query: str | None, *args: Any, **kwargs: Any) -> AsyncGenerator[Any, None]:
        """Runs an operation from a socket or an event stream, for as long as the viewer's credentials hold."""
        return self._authorized(query, await super().stream(query, *args, **kwargs), **kwargs)

    async def _authorized(
        self,
        query: str | None,
        results: AsyncGenerator[Any, None],
        context_value: Context,
        operation_name: str | None = None,
        variable_values: dict[str, Any] | None = None,
        **_: Any,
    ) -> AsyncGenerator[Any, None]:
        try:
            viewer = context_value.viewer = await refresh_viewer(context_value.viewer)
            if viewer.user_id and is_subscription(query, operation_name):
                context_value.is_subscriber = True
                results = while_authorized(viewer, results)
            async with aclosing(results):
                with count_as_open(), MemoryUse() as request:
                    request.add_json(json.dumps([query, variable_values]).encode())
                    async for result in results:
                        yield result
        except (Forbidden, TooOften, *CONNECTION_ERRORS) as refusal:
            errors = [GraphQLError(str(refusal), original_error=refusal)]
            self.process_errors(errors)
            yield PreExecutionError(data=None, errors=errors)


def _explain_to_client(error: GraphQLError) -> None:
    cause: Exception = error
    while isinstance(cause, GraphQLError) and cause.original_error:
        cause = cause.original_error
    if isinstance(cause, RecursionError) and not error.path:
        cause = LimitReached("The operation is nested too deeply to read; split it.")
    if isinstance(cause, GraphQLSyntaxError) and cause.message.endswith(_PARSER_GAVE_UP):
        cause = LimitReached(f"{cause.description.removesuffix(_PARSER_GAVE_UP)} Split it.")
    if isinstance(cause, GraphQLError) and not error.path:  # The operation is at fault, and nothing ran.
        error.extensions = {"code": ErrorCode.INVALID.value}
        node = error.nodes[0] if error.nodes else None
        if isinstance(node, VariableDefinitionNode) and "has invalid value" in error.message:
            member = _FAULTY_MEMBER.match(error.message)
            error.extensions["field"] = member[1] if member else node.variable.name.value
        return
    code, error.message = explain(cause)
    error.extensions = {"code": str(code)}
    if isinstance(cause, PerdureError) and cause.field:
        error.extensions["field"] = to_camel_case(cause.field)
    if isinstance(cause, TooOften):
        error.extensions["retryAfter"] = cause.retry_after


def _root(name: str, description: str) -> type:
    parts = tuple(getattr(subject, name) for subject in reversed(SUBJECTS) if hasattr(subject, name))
    return strawberry.type(type(name, parts, {}), description=description)


schema = _Schema(
    query=_root("Query", "Reads the archive. Every list and count holds only what you may see."),
    mutation=_root("Mutation", "Changes the archive. A refusal comes as `errors` in the payload."),
    subscription=_root("Subscription", "Follows work as it happens, over WebSocket or server-sent events."),
    config=StrawberryConfig(default_resolver=read_field, scalar_map=SCALARS),
    execution_context_class=Executor,
    extensions=[
        SizeLimits,
        lambda: MaxTokensLimiter(MAX_TOKENS),
        ParserCache,
        ValidationCache,
        SocketRateLimit,
    ],
)
