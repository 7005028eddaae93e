"""Middleware that limits callers: rate limits, concurrency, and cancelling the work of clients that have gone."""

import asyncio
import json
from collections.abc import Iterator
from contextlib import AsyncExitStack, ExitStack, suppress
from http import HTTPStatus
from typing import Any, cast

from litestar.connection import ASGIConnection
from litestar.utils import normalize_path

from app.api.authentication import viewer_of
from app.api.middleware.asgi import RESPONSE_START, App, Message, Receive, Scope, Send, reply, with_headers
from app.api.rate_limits import (
    Caller,
    MemoryUse,
    address_key,
    admit_request,
    admit_search,
    charge_to,
    count_as_open,
    current_caller,
    work_slot,
)
from app.core.accounts.viewer import STRANGER, Viewer
from app.infra.errors import TooOften
from app.infra.fairness import Party, current_party, current_stranger

STALL_SECONDS = 60.0
_PIECE_BYTES = 256 * 1024
_BODY = "http.response.body"


def rate_limited(app: App) -> App:
    """Answers 429 to a caller who is past a rate or memory limit."""

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or (path := normalize_path(scope["path"])) == "/api/health":
            return await app(scope, receive, send)
        caller = Caller((scope.get("client") or ["unknown"])[0], scope["type"] == "websocket")
        current_caller.set(caller)
        # Credentials are checked as a separate party, so a user never queues behind a stranger's address.
        current_party.set(Party(f"credentials from {address_key(caller.host)}", is_stranger=False))
        charge_to(viewer := await _viewer(scope))
        counted = ExitStack()
        try:
            await admit_request(viewer)
            if path == "/api/search":
                await admit_search(viewer)
            MemoryUse().require_room()
            counted.enter_context(count_as_open())
        except TooOften as refusal:
            if caller.over_socket:
                return await send({"type": "websocket.close"})
            return await _refuse(send, refusal, path)

        async def send_with_refusal(message: Message) -> None:
            """Sets status 429 if a route met a limit later, as GraphQL may for a search.

            The route writes the body.
            """
            if caller.refusal and message["type"] == RESPONSE_START:
                message = with_headers(message, {"retry-after": str(caller.refusal.retry_after)})
                message["status"] = HTTPStatus.TOO_MANY_REQUESTS
            await send(message)

        with counted:
            return await app(scope, receive, send_with_refusal)

    return answer


def limit_concurrency(app: App) -> App:
    """Runs only a few of a stranger's requests at once. GraphQL takes its own slot for each operation."""

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or (path := normalize_path(scope["path"])) == "/graphql":
            return await app(scope, receive, send)

        async def release_and_send(message: Message) -> None:
            await turn.aclose()  # A download may take hours.
            await send(message)

        async with AsyncExitStack() as turn:
            await turn.enter_async_context(work_slot())
            try:
                MemoryUse().require_room()  # Replies may have piled up during the wait.
            except TooOften as refusal:
                return await _refuse(send, refusal, path)
            return await app(scope, receive, release_and_send)

    return answer


async def _viewer(scope: Scope) -> Viewer:
    with suppress(Exception):  # The route meets the same wrong token or database error, and reports it.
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


def cancel_on_disconnect(app: App) -> App:
    """Cancels the work of a request whose client has gone or has stopped reading."""

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or not _may_be_cut_short(scope):
            return await app(scope, receive, send)
        exchange = _Exchange(receive, send)
        # A socket's handler reads all the time, so it notices a disconnect itself.
        listening = asyncio.create_task(exchange.listen(scope["method"])) if "method" in scope else None
        try:
            async with exchange.stop:
                await app(scope, exchange.receive if listening else receive, exchange.send)
        except TimeoutError:
            if not exchange.stop.expired():
                raise
        finally:
            exchange.request.release()
            if listening:
                listening.cancel()

    return answer


def _may_be_cut_short(scope: Scope) -> bool:
    """Returns whether a request may be cancelled. Writes may not; GraphQL's executor shields mutations itself."""
    path = normalize_path(scope["path"])
    return path == "/graphql" or (scope.get("method") in ("GET", "HEAD") and path != "/sign-in")


class _Exchange:
    def __init__(self, receive: Receive, send: Send) -> None:
        self._receive, self._send = receive, send
        self._has_answered = False
        self._inbox: asyncio.Queue[Message | TooOften] = asyncio.Queue(1)
        self.stop = asyncio.timeout(None)
        self.request = MemoryUse()

    async def listen(self, method: str) -> None:
        if method != "POST":  # No route reads this body, and an unread one would hide a disconnect.
            await self._inbox.put({"type": "http.request", "body": b""})
        while (message := await self._receive())["type"] == "http.request":
            if method == "POST":
                try:
                    self.request.add_json(message.get("body", b""))
                except TooOften as refusal:
                    await self._inbox.put(refusal)
                    return
                await self._inbox.put(message)
        if self._has_answered:  # A streaming response ends itself at this message.
            await self._inbox.put(message)
        else:
            self._give_up()

    async def receive(self) -> Message:
        if isinstance(message := await self._inbox.get(), TooOften):
            raise message
        return message

    async def send(self, message: Message) -> None:
        self._has_answered |= message["type"] == RESPONSE_START
        if not current_stranger():
            await self._send(message)
            return
        with MemoryUse() as unread:
            unread.add(len(message.get("body") or message.get("text") or ""))
            for piece in _pieces(message):
                stalled = asyncio.get_running_loop().call_later(STALL_SECONDS, self._give_up)
                try:
                    await self._send(piece)
                finally:
                    stalled.cancel()

    def _give_up(self) -> None:
        if not self.stop.expired():
            self.stop.reschedule(0)


def _pieces(message: Message) -> Iterator[Message]:
    """Splits a large body, which the server would otherwise buffer whole until the client reads it."""
    body = message.get("body", b"")
    if len(body) <= _PIECE_BYTES:
        yield message
        return
    for start in range(0, len(body), _PIECE_BYTES):
        yield {"type": _BODY, "body": body[start : start + _PIECE_BYTES], "more_body": True}
    yield message | {"body": b""}
