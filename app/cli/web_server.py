"""Runs the API under uvicorn, for the length of a block."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn

from app.api.application import create_app
from app.api.routes.graphql import MAX_BODY_BYTES
from app.infra.errors import Unavailable
from app.infra.settings import settings

# An event stream never ends by itself, so requests get only this long once we stop.
_GRACE_SECONDS = 1


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Leaves signals to the command, which has more to stop than the server."""
        yield


@asynccontextmanager
async def web_server(listener: socket.socket) -> AsyncIterator[asyncio.Task[None]]:
    """Starts the server, waits until it answers requests, and yields its task."""
    server = _Server(_config())
    serving = asyncio.create_task(server.serve([listener]))
    try:
        while not server.started:
            if (await asyncio.wait([serving], timeout=0.005))[0]:
                serving.result()
                raise Unavailable("The API did not start; the messages above say why.")
        yield serving
    finally:
        logging.getLogger("uvicorn.error").addFilter(_is_not_about_cutting_requests_off)
        server.should_exit = True
        await asyncio.wait([serving])


def _config() -> uvicorn.Config:
    debugging = settings().log_level == "debug"
    logging.getLogger("uvicorn.access").setLevel(logging.INFO if debugging else logging.WARNING)
    return uvicorn.Config(
        create_app(),
        forwarded_allow_ips=[str(network) for network in settings().trusted_proxies],
        http="httptools",
        # Above the GraphQL route's own limit, so that a slightly long message gets that route's clearer error.
        ws_max_size=2 * MAX_BODY_BYTES,
        lifespan="on",
        log_config=None,
        access_log=debugging,
        server_header=False,
        timeout_keep_alive=75,  # Longer than clients and proxies keep theirs, so that none reuses a closed one.
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )


def _is_not_about_cutting_requests_off(record: logging.LogRecord) -> bool:
    cancelled = record.exc_info and record.exc_info[0] is asyncio.CancelledError
    return not cancelled and "graceful shutdown exceeded" not in str(record.msg)
