"""Serves the pages and the files, on loopback, to whoever has the link."""

import base64
import errno
import hashlib
import hmac
import os
import re
import secrets
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import TCPServer
from urllib.parse import parse_qsl, quote

from app.infra.errors import Forbidden, Invalid, NotFound, PerdureError, Unavailable
from app.infra.network.ranges import content_range, parse_range
from app.preservation.rescue import page, search
from app.preservation.rescue.catalogue import Catalogue
from app.preservation.rescue.objects import open_within
from app.preservation.rescue.scanner import Watcher

_STYLE_HASH = base64.b64encode(hashlib.sha256(page.STYLE.encode()).digest()).decode()
_CLOSED = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'"
_ALWAYS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
# Any port, since a tunnel may have its own.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]+)?", re.IGNORECASE)
_STATUSES = {Invalid: 400, Forbidden: 403, NotFound: 404, Unavailable: 503}


class RescueServer(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, catalogue: Catalogue, watcher: Watcher, port: int) -> None:
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as error:
            cause = "it is taken" if error.errno == errno.EADDRINUSE else error.strerror
            raise Unavailable(f"Port {port} cannot be used ({cause}); choose another with --port.") from None
        self.catalogue, self.watcher, self.token = catalogue, watcher, secrets.token_urlsafe(32)
        self.cookie = f"perdure_rescue_{self.server_address[1]}={self.token}"
        self.link = f"http://127.0.0.1:{self.server_address[1]}/?token={self.token}"

    def server_bind(self) -> None:
        """Binds without HTTPServer's lookup of its own name, which stalls when DNS is down."""
        TCPServer.server_bind(self)


class _Handler(BaseHTTPRequestHandler):
    server: RescueServer
    timeout = 120
    _brought_token = False

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        asked = dict(parse_qsl(query))
        with suppress(ConnectionError, TimeoutError):
            try:
                self._admit(asked.get("token", ""))
                self._answer(path, asked)
            except PerdureError as error:
                self._send_page(page.error_page(str(error)), _STATUSES.get(type(error), 409))

    def do_HEAD(self) -> None:
        self.do_GET()

    def log_message(self, *_: object) -> None:
        """Logs nothing, since a request's URL may hold the token."""

    def _admit(self, token: str) -> None:
        # A foreign name that resolves to loopback would give its site this origin.
        if not _OWN_HOST.fullmatch(self.headers.get("Host", "")):
            raise Forbidden("This page answers only as 127.0.0.1 or localhost; open the printed link.")
        self._brought_token = _same(token, self.server.token)
        cookies = self.headers.get("Cookie", "").split(";")
        if not self._brought_token and not any(_same(one.strip(), self.server.cookie) for one in cookies):
            raise Forbidden("Open the link that `perdure rescue` printed. Each start has a new one.")

    def _answer(self, path: str, asked: dict[str, str]) -> None:
        catalogue, number = self.server.catalogue, asked.get("page", "1")
        if not re.fullmatch(r"[1-9][0-9]{0,8}", number):
            raise Invalid("A page is a number from 1 up; search again.")
        if path == "/":
            notice = self.server.watcher.notice
            self._send_page(page.files_page(catalogue, asked.get("q", ""), int(number), notice))
        elif path == "/damaged":
            self._send_page(page.damage_page(catalogue, int(number)))
        elif named := re.fullmatch(r"/files/([0-9a-f]{32})(/[^/]*)?", path):
            self._send_file(search.find(catalogue, named[1]))
        else:
            raise NotFound("There is no such page; search again.")

    def _send_page(self, html: str, status: int = 200) -> None:
        body = html.encode(errors="replace")
        policy = f"{_CLOSED}; style-src 'sha256-{_STYLE_HASH}'; form-action 'self'"
        headers = {"Content-Type": "text/html; charset=utf-8", "Content-Security-Policy": policy}
        self._begin(status, len(body), headers)
        if self.command == "GET":
            self.wfile.write(body)

    def _send_file(self, hit: search.Hit) -> None:
        with open_within(self.server.catalogue.root / hit.folder, hit.file.content_path) as stream:
            size, etag = os.fstat(stream.fileno()).st_size, f'"{quote(hit.file.digest, safe=":")}"'
            headers = {
                "Content-Type": "application/octet-stream",
                "Content-Disposition": f"attachment; filename*=UTF-8''{quote(hit.file.file_name, safe='')}",
                "Content-Security-Policy": f"{_CLOSED}; sandbox",
                "Accept-Ranges": "bytes",
                "ETag": etag,
            }
            unchanged = self.headers.get("If-Range", etag) == etag
            asked = parse_range(self.headers.get("Range", "")) if unchanged else None
            part = range(size)[asked or slice(None)]
            if asked is None:
                self._begin(200, size, headers)
            else:
                headers["Content-Range"] = content_range(part, size)
                self._begin(206 if part else 416, len(part), headers)
            if part and self.command == "GET":
                self.connection.sendfile(stream, part.start, len(part))

    def _begin(self, status: int, length: int, headers: dict[str, str]) -> None:
        self.send_response(status)
        for name, value in (_ALWAYS | headers | {"Content-Length": str(length)}).items():
            self.send_header(name, value)
        if self._brought_token:
            self.send_header("Set-Cookie", f"{self.server.cookie}; Path=/; HttpOnly; SameSite=Strict")
        self.end_headers()


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())
