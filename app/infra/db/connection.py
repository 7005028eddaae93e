"""Opens Tortoise's pool."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any
from urllib.parse import urlsplit

import asyncpg
from tortoise import Tortoise
from tortoise.exceptions import DBConnectionError

from app.infra.errors import Unavailable

SUBJECTS = (
    "infra.storage",
    "core.accounts",
    "core.instance",
    "core.sources",
    "core.jobs",
    "access.alerts",
    "core.entries",
    "capture.harvest",
    "core.taxonomy",
    "index.documents",
    "access.replay",
    "index.snapshots",
    "index.changes",
    "preservation.replica",
)

# What a statement raises when the server has gone away, as opposed to refusing that statement.
CONNECTION_ERRORS = (
    ConnectionError,
    DBConnectionError,
    asyncpg.InterfaceError,
    asyncpg.InternalClientError,
    asyncpg.PostgresConnectionError,
    asyncpg.OperatorInterventionError,
    asyncpg.IdleInTransactionSessionTimeoutError,
    asyncpg.TooManyConnectionsError,
)


async def _keep_session(_: object) -> None:
    """Skip the pool's round trip to reset a connection, since Perdure leaves no session state behind."""


def orm_config(url: str, session: dict[str, str] | None = None) -> dict[str, Any]:
    return {
        "connections": {
            "default": {
                "engine": "app.infra.db.client",
                "credentials": {
                    "url": url,
                    "minsize": 1,
                    "maxsize": 16,
                    "reset": _keep_session,
                    "server_settings": {
                        "application_name": "perdure",
                        "timezone": "UTC",
                        "jit": "off",
                        # One source may hold nearly every row, so no plan suits every value.
                        "plan_cache_mode": "force_custom_plan",
                        **(session or {}),
                    },
                },
            }
        },
        "apps": {"models": {"models": [f"app.{s}.models" for s in SUBJECTS], "migrations": "migrations"}},
        "use_tz": True,
        "timezone": "UTC",
    }


@asynccontextmanager
async def connected(url: str, session: dict[str, str] | None = None) -> AsyncIterator[None]:
    # The fallback lets tasks that do not descend from this one, such as requests, find the pool.
    await Tortoise.init(orm_config(url, session), _enable_global_fallback=True)
    try:
        await _reach(url)
        yield
    finally:
        await Tortoise.close_connections()


async def _reach(url: str) -> None:
    try:
        await Tortoise.get_connection("default").execute_query("SELECT 1")
    except (OSError, asyncpg.PostgresError, *CONNECTION_ERRORS) as error:
        where = urlsplit(url).netloc.rpartition("@")[2]
        raise Unavailable(
            f"Postgres at {where} cannot be used ({error.__context__ or error}); "
            "check that it runs and that PERDURE_DATABASE_URL is right."
        ) from error
