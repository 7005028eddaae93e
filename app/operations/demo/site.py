"""Builds the sample site. An edition's folder holds only the pages that it adds or changes."""

import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from string import Template
from typing import NamedTuple

from aiohttp import web

from app.infra.errors import Conflict

NAME = "Saltmere Water"

_FOLDER = Path(__file__).with_name("editions")
_ASSETS = {"style.css": "text/css", "logo.svg": "image/svg+xml"}

_HOST, _USUAL_PORT = "127.0.0.1", 8421


class File(NamedTuple):
    text: str
    media_type: str


class Edition(NamedTuple):
    folder: str
    generated: str
    visitors: str
    withdrawn: tuple[str, ...] = ()


EDITIONS = (
    Edition("first", "2026-03-02 09:14:07", "48,112"),
    Edition("second", "2026-09-14 16:40:52", "61,907", withdrawn=("/spills.html",)),
)


def files_of(edition: Edition) -> dict[str, File]:
    files = {f"/{name}": File(_read(_FOLDER / name), media_type) for name, media_type in _ASSETS.items()}
    for layer in EDITIONS[: EDITIONS.index(edition) + 1]:
        for page in (_FOLDER / layer.folder).glob("*.html"):
            files["/" + page.name.removeprefix("index.html")] = _framed(_read(page), edition)
        for path in layer.withdrawn:
            del files[path]
    return files


def missing_page(edition: Edition) -> File:
    return _framed("<h1>Page not found</h1>\n<p>There is no page at this address.</p>", edition)


def _framed(content: str, edition: Edition) -> File:
    title = content.partition("</h1>")[0].partition("<h1>")[2]
    layout = Template(_read(_FOLDER / "layout.html"))
    return File(layout.substitute(edition._asdict(), title=title, content=content), "text/html")


def _read(file: Path) -> str:
    return file.read_text(encoding="utf-8")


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
