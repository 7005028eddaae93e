"""Answers 429 to a caller who is past an allowance."""

import json
from contextlib import suppress
from http import HTTPStatus
from typing import Any, cast

from litestar.connection import ASGIConnection
from litestar.utils import normalize_path

from app.accounts.viewer import STRANGER, Viewer
from app.api.allowances import Caller, admit_request, admit_search, current_caller
from app.api.authentication import viewer_of
from app.api.middleware.asgi import RESPONSE_START, App, Message, Receive, Scope, Send, reply, with_headers
from app.errors import TooOften


def throttled(app: App) -> App:
    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or (path := normalize_path(scope["path"])) == "/api/health":
            return await app(scope, receive, send)
        caller = Caller((scope.get("client") or ["unknown"])[0], scope["type"] == "websocket")
        current_caller.set(caller)
        viewer = await _viewer(scope)
        try:
            await admit_request(viewer)
            if path == "/api/search":
                await admit_search(viewer)
        except TooOften as refusal:
            if caller.over_socket:
                return await send({"type": "websocket.close"})
            return await _refuse(send, refusal, path)

        async def send_with_refusal(message: Message) -> None:
            """A door may meet a limit further in, as GraphQL does with each search. It words the body."""
            if caller.refusal and message["type"] == RESPONSE_START:
                message = with_headers(message, {"retry-after": str(caller.refusal.retry_after)})
                message["status"] = HTTPStatus.TOO_MANY_REQUESTS
            await send(message)

        return await app(scope, receive, send_with_refusal)

    return answer


async def _viewer(scope: Scope) -> Viewer:
    with suppress(Exception):  # The door meets the same wrong token or absent database, and says so.
        return await viewer_of(ASGIConnection(cast(Any, scope)))
    return STRANGER


async def _refuse(send: Send, refusal: TooOften, path: str) -> None:
    body: dict[str, Any] = {"error": "Rate limit exceeded", "detail": str(refusal)}
    if path == "/graphql":
        extensions = {"code": refusal.code, "retryAfter": refusal.retry_after}
        body = {"errors": [{"message": str(refusal), "extensions": extensions}]}
    headers = {
        "content-type": "application/json",
        "cache-control": "no-store",
        "retry-after": str(refusal.retry_after),
    }
    await reply(send, HTTPStatus.TOO_MANY_REQUESTS, headers, json.dumps(body).encode())
