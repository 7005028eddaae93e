"""Serves the console. Every view is the same page, whose scripts read the address."""

import hashlib
import json
from functools import lru_cache
from html import escape
from pathlib import Path
from typing import Any

from graphql import parse, print_ast, separate_operations, strip_ignored_characters
from litestar import Request, Response, get
from litestar.params import FromPath

from app.infra.errors import NotFound

STATIC = Path(__file__).with_name("static")
# The first part of each path in `static/routes.js`.
SECTIONS = [
    "search",
    "page",
    "snapshots",
    "capture",
    "records",
    "compare",
    "changes",
    "site-edits",
    "reports",
    "jobs",
    "entries",
    "taxonomy",
    "sources",
    "users",
    "account",
    "settings",
    "login",
]

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; media-src 'self'; "
    "connect-src 'self'; frame-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}

_APP = Path(__file__).parents[1]
# A wheel carries the folder inside the package.
CONTRACT = _APP / "_graphql" if (_APP / "_graphql").is_dir() else _APP.parent / "graphql"


@get(
    ["/", *(f"/{section}{rest}" for section in SECTIONS for rest in ("", "/{name:str}"))],
    sync_to_thread=False,
)
def console_page(request: Request[Any, Any, Any]) -> Response[bytes]:
    return _reply(request, (STATIC / "index.html").read_bytes(), "text/html")


@get("/console/{path:path}", sync_to_thread=True)
def console_file(request: Request[Any, Any, Any], path: FromPath[str]) -> Response[bytes]:
    if path == "/operations.json":
        return _reply(request, json.dumps(named_operations()).encode(), "application/json")
    file = STATIC / path.lstrip("/")
    if file.suffix not in _TYPES or ".." in file.parts or len(path.encode()) > 200 or not file.is_file():
        raise NotFound("The console has no such file; reload the page.")
    return _reply(request, file.read_bytes(), _TYPES[file.suffix])


def _reply(request: Request[Any, Any, Any], body: bytes, media_type: str) -> Response[bytes]:
    headers = {
        "Content-Security-Policy": POLICY,
        "X-Content-Type-Options": "nosniff",
        # An address may hold the id that opens an unlisted entry.
        "Referrer-Policy": "same-origin",
        "Cache-Control": "no-cache",
        "ETag": f'"{hashlib.sha256(body).hexdigest()[:20]}"',
    }
    is_held = request.headers.get("If-None-Match") == headers["ETag"]
    return Response(
        b"" if is_held else body, status_code=304 if is_held else 200, headers=headers, media_type=media_type
    )


ROUTES = [console_page, console_file]


def named_operations() -> dict[str, str]:
    files = (file for file in sorted(CONTRACT.glob("*.graphql")) if file.stem != "schema")
    return {name: text for file in files for name, text in _separated(file.read_text()).items()}


@lru_cache(maxsize=64)
def _separated(source: str) -> dict[str, str]:
    parts = separate_operations(parse(source))
    return {name: strip_ignored_characters(print_ast(document)) for name, document in parts.items()}


def refusal_page(status: int, code: str, message: str, headers: dict[str, str]) -> Response[str]:
    """Shows a refusal inside the console's page, for a browser that opened a download or another address."""
    page = (STATIC / "index.html").read_text().replace("main.js", "refusal.js")
    page = page.replace("<main ", f'<main data-code="{code}" data-message="{escape(message)}" ')
    own = {"Content-Security-Policy": POLICY, "Referrer-Policy": "same-origin", "Cache-Control": "no-store"}
    return Response(page, status_code=status, headers=headers | own, media_type="text/html")
