"""Runs GraphQL operations without a server, for the command line."""

from collections.abc import Mapping
from typing import Any

from strawberry.exceptions import MissingQueryError
from strawberry.http import process_result
from strawberry.schema.exceptions import CannotGetOperationTypeError, InvalidOperationTypeError
from strawberry.types.graphql import OperationType

from app.api.graphql.kit.context import Context
from app.api.graphql.schema import schema
from app.core.accounts.viewer import Viewer
from app.infra.errors import Invalid
from app.infra.parsers.pool import ParserPool


async def execute(
    query: str, variables: Mapping[str, Any] | None, viewer: Viewer, operation_name: str | None = None
) -> dict[str, Any]:
    """Run a query or a mutation, and give the reply as `/graphql` would."""
    try:
        async with ParserPool(1) as parsers:
            result = await schema.execute(
                query,
                dict(variables or {}),
                Context(viewer, parsers=parsers),
                operation_name=operation_name,
                allowed_operation_types=(OperationType.QUERY, OperationType.MUTATION),
            )
    except (MissingQueryError, CannotGetOperationTypeError):
        raise Invalid("There is no operation to run; give one such as '{ stats { entries } }'.") from None
    except InvalidOperationTypeError:
        raise Invalid(
            "A subscription needs the server; `perdure jobs watch` follows a job from here."
        ) from None
    return dict(process_result(result))


def schema_text() -> str:
    return f"{schema.as_str()}\n"
