"""Checks credentials again while a socket or a stream stays open, so that revoking them takes effect."""

import asyncio
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import aclosing, suppress
from typing import Any
from uuid import UUID

from graphql import GraphQLError, OperationType, get_operation_ast, parse

from app.api.graphql.kit.limits import MAX_TOKENS
from app.core.accounts.credentials import current_viewers
from app.core.accounts.viewer import Viewer
from app.infra.concurrency import cancel_all
from app.infra.db.batches import batched
from app.infra.db.connection import CONNECTION_ERRORS
from app.infra.errors import Forbidden

CHECK_SECONDS = 1.0
_END = object()


def is_subscription(query: str | None, operation_name: str | None) -> bool:
    if not query or "subscription" not in query:
        return False
    try:
        operation = get_operation_ast(parse(query, max_tokens=MAX_TOKENS), operation_name)
    except (GraphQLError, RecursionError):
        return False  # Execution will report the syntax error.
    return operation is not None and operation.operation is OperationType.SUBSCRIPTION


async def _viewers(bases: list[UUID]) -> dict[UUID, Viewer | None]:
    return {**dict.fromkeys(bases), **await current_viewers(bases)}


async def refresh_viewer(viewer: Viewer) -> Viewer:
    """Returns the viewer with their current role. Raises `Forbidden` if their credentials have ended."""
    if viewer.basis is None:
        return viewer
    if current := await batched(_viewers, viewer.basis, _viewers):
        return current
    raise Forbidden("Your session or token has ended, or your account is disabled; sign in again.")


async def while_authorized(viewer: Viewer, results: AsyncGenerator[Any, None]) -> AsyncGenerator[Any, None]:
    """Yields results while the viewer's credentials hold. It checks before each result, and every second."""

    async def check() -> None:
        if await refresh_viewer(viewer) != viewer:
            raise Forbidden("Your role has changed; subscribe again.")

    async with aclosing(results):
        while (result := await _checking_meanwhile(anext(results, _END), check)) is not _END:
            await check()
            yield result


async def _checking_meanwhile(work: Awaitable[Any], check: Callable[[], Awaitable[None]]) -> Any:
    task, loop = asyncio.ensure_future(work), asyncio.get_running_loop()
    try:
        while True:
            # Waking on the second lets all idle subscriptions share a query.
            await asyncio.wait([task], timeout=CHECK_SECONDS - loop.time() % CHECK_SECONDS)
            if task.done():
                return task.result()
            # Nothing is sent meanwhile, so a database outage can be ignored.
            with suppress(*CONNECTION_ERRORS):
                await check()
    finally:
        if not task.done():
            await cancel_all([task])
