"""Middleware for HTTP headers: CORS, request ids and HEAD."""

import re
from http import HTTPStatus
from uuid import uuid4

from app.api.middleware.asgi import (
    RESPONSE_START,
    App,
    Message,
    Receive,
    Scope,
    Send,
    header,
    reply,
    with_headers,
)
from app.infra.logs import request_id
from app.infra.settings import settings

_ALLOW_ORIGIN = "access-control-allow-origin"
_EXPOSED = (
    "X-Request-Id, X-API-Version, Retry-After, Content-Disposition, Content-Range, Link, Memento-Datetime, "
    "X-Archive-Damaged"
)

API_VERSION = "1"
_USABLE_ID = re.compile(r"[\w.:=-]{1,128}", re.ASCII)

# Mail scanners and link previews ask with HEAD, and would spend a one-time link.
_NOT_SAFE = "sign-in"


def is_listed(origin: str | None) -> bool:
    origins = settings().cors_origins
    return origin is not None and (origin in origins or "*" in origins)


def add_cors(app: App) -> App:
    """Lets pages of the configured origins read responses, never with cookies."""

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not settings().cors_origins:
            return await app(scope, receive, send)
        origin = header(scope, b"origin")
        # A cache must not give one origin the response that was meant for another, or for none.
        added = {"vary": "Origin"}
        if origin and is_listed(origin):
            added |= {_ALLOW_ORIGIN: origin, "access-control-expose-headers": _EXPOSED}
            if scope["method"] == "OPTIONS" and header(scope, b"access-control-request-method"):
                return await reply(send, HTTPStatus.NO_CONTENT, added | _permissions(scope))

        async def send_shared(message: Message) -> None:
            if message["type"] == RESPONSE_START and not header(message, _ALLOW_ORIGIN.encode()):
                message = with_headers(message, added)
            await send(message)

        return await app(scope, receive, send_shared)

    return answer


def _permissions(preflight: Scope) -> dict[str, str]:
    return {
        "access-control-allow-methods": "GET, HEAD, POST, OPTIONS",
        "access-control-allow-headers": header(preflight, b"access-control-request-headers") or "",
        "access-control-max-age": "600",
    }


def add_request_id(app: App) -> App:
    """Gives each request an id, which its response and its log lines carry."""

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await app(scope, receive, send)
        given = header(scope, b"x-request-id") or ""
        name = given if _USABLE_ID.fullmatch(given) else str(uuid4())

        async def send_with_id(message: Message) -> None:
            if message["type"] in (RESPONSE_START, "websocket.accept"):
                message = with_headers(message, {"x-request-id": name, "x-api-version": API_VERSION})
            await send(message)

        # Never reset: the task is this request's alone, and the server logs a failure after we return.
        request_id.set(name)
        return await app(scope, receive, send_with_id)

    return answer


def with_head(app: App) -> App:
    """Answers HEAD wherever GET is answered, with the same status and headers."""

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "HEAD" or scope["path"].strip("/") == _NOT_SAFE:
            return await app(scope, receive, send)

        async def send_head(message: Message) -> None:
            # Once the reply has ended, a stream hears that its client has gone, and stops.
            if message["type"] == RESPONSE_START:
                await send(message)
                await send({"type": "http.response.body"})

        return await app(scope | {"method": "GET"}, receive, send_head)

    return answer
