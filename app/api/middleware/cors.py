"""Lets pages of the origins that the operator names read responses. Never with cookies."""

from http import HTTPStatus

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
from app.infra.settings import settings

_ALLOW_ORIGIN = "access-control-allow-origin"
_EXPOSED = (
    "X-Request-Id, X-API-Version, Retry-After, Content-Disposition, Content-Range, Link, Memento-Datetime, "
    "X-Archive-Damaged"
)


def is_listed(origin: str | None) -> bool:
    origins = settings().cors_origins
    return origin is not None and (origin in origins or "*" in origins)


def cross_origin(app: App) -> App:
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
