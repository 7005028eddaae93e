"""Opens the archive for one process: services, database and queue."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager

from app.core.instance.service import set_up_once
from app.infra.db import connection
from app.infra.db.migrate import migrate
from app.infra.embedded.services import EmbeddedServices
from app.infra.errors import Unavailable
from app.infra.queue import broker
from app.infra.settings import settings

log = logging.getLogger(__name__)


@asynccontextmanager
async def open_archive(session: dict[str, str] | None = None) -> AsyncIterator[None]:
    """`session` holds Postgres settings for this process's connections, such as a statement timeout."""
    database_url, redis_url = settings().database_url, settings().redis_url
    _make_home()
    async with AsyncExitStack() as stack:
        if not (database_url and redis_url):
            services = EmbeddedServices(settings().home, postgres=not database_url, valkey=not redis_url)
            stack.enter_context(services)
            stack.callback(asyncio.create_task(_keep_running(services)).cancel)
            database_url, redis_url = database_url or services.database_url, redis_url or services.redis_url
        if session and "statement_timeout" in session:
            async with connection.connected(database_url):  # A migration takes as long as it takes.
                await migrate(database_url)
        await stack.enter_async_context(connection.connected(database_url, session))
        await stack.enter_async_context(broker.connected(redis_url))
        await migrate(database_url)
        await set_up_once()
        yield


def _make_home() -> None:
    home = settings().home
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise Unavailable(
            f"The data folder {home} cannot be made ({error.strerror}); set PERDURE_HOME to a folder you can write."
        ) from error


async def _keep_running(services: EmbeddedServices) -> None:
    while True:
        await asyncio.sleep(1)
        try:
            await asyncio.to_thread(services.ensure)
        except Unavailable as error:
            log.error("services_down", extra={"error": str(error)})
