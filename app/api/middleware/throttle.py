"""Answers 429 to a caller who is past an allowance."""

import json
from contextlib import AsyncExitStack, ExitStack, suppress
from http import HTTPStatus
from typing import Any, cast

from litestar.connection import ASGIConnection
from litestar.utils import normalize_path

from app.api.authentication import viewer_of
from app.api.middleware.asgi import RESPONSE_START, App, Message, Receive, Scope, Send, reply, with_headers
from app.api.rate_limits import (
    Caller,
    Holding,
    admit_request,
    admit_search,
    at_work,
    current_caller,
    kept_open,
    subscriber,
    work_for,
)
from app.core.accounts.viewer import STRANGER, Viewer
from app.infra.errors import TooOften
from app.infra.fairness import Party, current_party


def throttled(app: App) -> App:
    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or (path := normalize_path(scope["path"])) == "/api/health":
            return await app(scope, receive, send)
        caller = Caller((scope.get("client") or ["unknown"])[0], scope["type"] == "websocket")
        current_caller.set(caller)
        # A party apart, so that a user who shares a stranger's address does not queue behind the stranger.
        current_party.set(Party(f"credentials from {subscriber(caller.host)}", is_stranger=False))
        work_for(viewer := await _viewer(scope))
        counted = ExitStack()
        try:
            await admit_request(viewer)
            if path == "/api/search":
                await admit_search(viewer)
            Holding().require_room()
            counted.enter_context(kept_open())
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

        with counted:
            return await app(scope, receive, send_with_refusal)

    return answer


def in_turn(app: App) -> App:
    """Only a few of a stranger's replies are worked out at once. GraphQL takes a turn for each operation."""

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or (path := normalize_path(scope["path"])) == "/graphql":
            return await app(scope, receive, send)

        async def send_out_of_turn(message: Message) -> None:
            await turn.aclose()  # A download may take hours.
            await send(message)

        async with AsyncExitStack() as turn:
            await turn.enter_async_context(at_work())
            try:
                Holding().require_room()  # Replies may have piled up during the wait.
            except TooOften as refusal:
                return await _refuse(send, refusal, path)
            return await app(scope, receive, send_out_of_turn)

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
