"""Joins the subjects' shares into one schema."""

from typing import Any

import strawberry
from graphql import GraphQLError, GraphQLSyntaxError
from strawberry.extensions import MaxTokensLimiter, ParserCache, ValidationCache
from strawberry.schema.config import StrawberryConfig
from strawberry.utils.str_converters import to_camel_case

from app.api.failures import explain
from app.api.graphql import (
    accounts,
    archiving,
    change_feed,
    change_reports,
    comparisons,
    crawls,
    entries,
    entry_editing,
    exports,
    instance,
    jobs,
    search,
    snapshots,
    source_runs,
    sources,
    taxonomy,
    timelines,
    totals,
)
from app.api.graphql.kit.fields import read_field
from app.api.graphql.kit.limits import MAX_TOKENS, SizeLimits, SocketAllowance
from app.api.graphql.kit.scalars import SCALARS
from app.errors import ErrorCode, LimitReached, PerdureError, TooOften

# Each may define a `Query`, a `Mutation` and a `Subscription`.
SUBJECTS = (
    accounts,
    sources,
    source_runs,
    crawls,
    jobs,
    entries,
    entry_editing,
    taxonomy,
    archiving,
    snapshots,
    timelines,
    change_feed,
    change_reports,
    comparisons,
    exports,
    search,
    totals,
    instance,
)

# The parser reports a reached limit as a syntax error that ends like this.
_PARSER_GAVE_UP = " Parsing aborted."


class _Schema(strawberry.Schema):
    def process_errors(self, errors: list[GraphQLError], execution_context: Any = None) -> None:
        """Every error of every transport passes here on its way out."""
        for error in errors:
            if "code" not in (error.extensions or {}):
                _word_for_client(error)


def _word_for_client(error: GraphQLError) -> None:
    cause: Exception = error
    while isinstance(cause, GraphQLError) and cause.original_error:
        cause = cause.original_error
    if isinstance(cause, RecursionError) and not error.path:
        cause = LimitReached("The operation is nested too deeply to read; split it.")
    if isinstance(cause, GraphQLSyntaxError) and cause.message.endswith(_PARSER_GAVE_UP):
        cause = LimitReached(f"{cause.description.removesuffix(_PARSER_GAVE_UP)} Split it.")
    if isinstance(cause, GraphQLError) and not error.path:  # The operation is at fault, and nothing ran.
        error.extensions = {"code": ErrorCode.INVALID.value}
        return
    code, error.message = explain(cause)
    error.extensions = {"code": str(code)}
    if isinstance(cause, PerdureError) and cause.field:
        error.extensions["field"] = to_camel_case(cause.field)
    if isinstance(cause, TooOften):
        error.extensions["retryAfter"] = cause.retry_after


def _root(name: str, description: str) -> type:
    shares = tuple(getattr(subject, name) for subject in reversed(SUBJECTS) if hasattr(subject, name))
    return strawberry.type(type(name, shares, {}), description=description)


schema = _Schema(
    query=_root("Query", "Reads the archive. Every list and count holds only what you may see."),
    mutation=_root("Mutation", "Changes the archive. A refusal comes as `errors` in the payload."),
    subscription=_root("Subscription", "Follows work as it happens, over WebSocket or server-sent events."),
    config=StrawberryConfig(default_resolver=read_field, scalar_map=SCALARS),
    extensions=[
        lambda: MaxTokensLimiter(MAX_TOKENS),
        ParserCache,
        ValidationCache,
        SizeLimits,
        SocketAllowance,
    ],
)
