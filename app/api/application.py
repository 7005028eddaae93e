"""Puts the doors together as one web application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from litestar import Litestar

from app.access.replay.pool import rewriters
from app.api.compat import routes as compat
from app.api.errors import failure_response
from app.api.routes import (
    cdx,
    content,
    exports,
    feeds,
    health,
    imports,
    memento,
    metrics,
    records,
    replay,
    sign_in,
)
from app.api.routes.graphql import GraphQLDoor
from app.console import routes as console
from app.core.jobs.subscriptions import job_watcher
from app.index.changes.subscriptions import change_watcher


def create_app() -> Litestar:
    """The caller keeps the archive open for as long as this is served."""
    return Litestar(
        [
            GraphQLDoor,
            *health.ROUTES,
            *metrics.ROUTES,
            *exports.ROUTES,
            *feeds.ROUTES,
            *sign_in.ROUTES,
            *imports.ROUTES,
            *content.ROUTES,
            *records.ROUTES,
            *replay.ROUTES,
            *memento.ROUTES,
            *cdx.ROUTES,
            *compat.ROUTES,
            *console.ROUTES,
        ],
        lifespan=[_rewriting, _watching],
        exception_handlers={Exception: failure_response},
        openapi_config=None,
        logging_config=None,
    )


@asynccontextmanager
async def _watching(app: Litestar) -> AsyncIterator[None]:
    async with job_watcher() as app.state.job_watcher, change_watcher() as app.state.change_watcher:
        yield


@asynccontextmanager
async def _rewriting(app: Litestar) -> AsyncIterator[None]:
    async with rewriters() as app.state.rewriters:
        yield
