"""A web site on loopback whose pages a test sets."""

import inspect
from collections import Counter
from contextlib import asynccontextmanager

from aiohttp import web


def html(title="", body="", links=()):
    anchors = "".join(f'<li><a href="{link}">{link}</a>' for link in links)
    return f"<!doctype html><title>{title}</title><main><h1>{title}</h1>{body}<ul>{anchors}</ul></main>"


def reply(body=b"", status=200, media="text/html", **headers):
    """A handler that always answers the same."""
    named = {"Content-Type": media} | {name.replace("_", "-"): value for name, value in headers.items()}
    return lambda _: web.Response(
        body=body.encode() if isinstance(body, str) else body, status=status, headers=named
    )


def redirect(location, status=302, **headers):
    return reply(status=status, Location=location, **headers)


class Site:
    """`site["/path?query"]` is HTML text or a handler. Other paths go to `fallback`, a 404 at first."""

    def __init__(self):
        self.url = ""
        self.pages = {}
        self.fallback = reply("<title>Not found</title>", 404)
        self.requests = []

    def __setitem__(self, path, page):
        self.pages[path] = reply(page) if isinstance(page, str) else page

    def __delitem__(self, path):
        del self.pages[path]

    @property
    def hits(self):
        return Counter(request.raw_path for request in self.requests)

    async def handle(self, request):
        self.requests.append(request)
        response = self.pages.get(request.raw_path, self.fallback)(request)
        return await response if inspect.iscoroutine(response) else response


@asynccontextmanager
async def serve_site(host="127.0.0.1", ssl_context=None):
    site = Site()
    runner = web.ServerRunner(
        web.Server(site.handle, access_log=None, handler_cancellation=True), shutdown_timeout=0.05
    )
    await runner.setup()
    await web.TCPSite(runner, host, 0, ssl_context=ssl_context).start()
    site.url = f"{'https' if ssl_context else 'http'}://{host}:{runner.addresses[0][1]}"
    try:
        yield site
    finally:
        await runner.cleanup()
