"""Serves the sample site on loopback."""

import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from aiohttp import web

from app.infra.errors import Conflict
from app.operations.demo.site import Edition, File, files_of, missing_page

_HOST, _USUAL_PORT = "127.0.0.1", 8421


class SampleSite:
    def __init__(self, port: int) -> None:
        self.url = f"http://{_HOST}:{port}/"
        self._files: dict[str, File] = {}
        self._missing = File("", "text/plain")

    def publish(self, edition: Edition) -> None:
        self._files, self._missing = files_of(edition), missing_page(edition)

    async def answer(self, request: web.BaseRequest) -> web.Response:
        file = self._files.get(request.path, self._missing)
        status = 404 if file is self._missing else 200
        return web.Response(text=file.text, content_type=file.media_type, status=status)


@asynccontextmanager
async def sample_site(port: int | None) -> AsyncIterator[SampleSite]:
    with _listen(port) as listener:
        site = SampleSite(listener.getsockname()[1])
        runner = web.ServerRunner(web.Server(site.answer, access_log=None), shutdown_timeout=0.1)
        await runner.setup()
        try:
            await web.SockSite(runner, listener).start()
            yield site
        finally:
            await runner.cleanup()


def _listen(port: int | None) -> socket.socket:
    for choice in [port] if port else [_USUAL_PORT, 0]:
        with suppress(OSError):
            return socket.create_server((_HOST, choice))
    raise Conflict(
        f"Port {port or _USUAL_PORT}, which the sample site needs, is taken; "
        "free it, or start afresh with another --source."
    )
