"""Builds the whole web application: routes, middleware and background tasks."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import cast

from litestar import Litestar

from app.access.replay.pool import rewriters
from app.api.compat import routes as compat
from app.api.errors import failure_response
from app.api.middleware.asgi import App, Receive, Scope, Send
from app.api.middleware.headers import add_cors, add_request_id, with_head
from app.api.middleware.limits import cancel_on_disconnect, limit_concurrency, rate_limited
from app.api.routes import content, exports, feeds, imports, memento, monitoring, replay, sign_in
from app.api.routes.graphql import GraphQLEndpoint
from app.console import routes as console
from app.core.jobs.subscriptions import job_watcher
from app.index.changes.subscriptions import change_watcher

# Outermost first. Litestar's own `middleware` runs after routing, and so would miss every 404 and 405.
MIDDLEWARE = (add_request_id, add_cors, rate_limited, with_head, cancel_on_disconnect, limit_concurrency)


class Application:
    """An ASGI application: Litestar's router inside our middleware."""

    def __init__(self, router: Litestar) -> None:
        self.routes = router.routes
        self._app = cast(App, router)
        for wrap in reversed(MIDDLEWARE):
            self._app = wrap(self._app)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._app(scope, receive, send)


def create_app() -> Application:
    """Builds the application. The caller must keep the archive open while it is served."""
    router = Litestar(
        [
            GraphQLEndpoint,
            *monitoring.ROUTES,
            *exports.ROUTES,
            *feeds.ROUTES,
            *sign_in.ROUTES,
            *imports.ROUTES,
            *content.ROUTES,
            *replay.ROUTES,
            *memento.ROUTES,
            *compat.ROUTES,
            *console.ROUTES,
        ],
        lifespan=[_rewriter_pools, _watchers],
        exception_handlers={Exception: failure_response},
        openapi_config=None,
        logging_config=None,
    )
    return Application(router)


@asynccontextmanager
async def _watchers(app: Litestar) -> AsyncIterator[None]:
    async with job_watcher() as app.state.job_watcher, change_watcher() as app.state.change_watcher:
        yield


@asynccontextmanager
async def _rewriter_pools(app: Litestar) -> AsyncIterator[None]:
    async with rewriters() as app.state.rewriters:
        yield
