"""Answers 429 to a caller who is past an allowance."""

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
from app.infra.fairness import Party, current_party, current_stranger

STALL_SECONDS = 60.0
_PIECE_BYTES = 256 * 1024
_BODY = "http.response.body"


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


def while_present(app: App) -> App:
    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or not _may_be_cut_short(scope):
            return await app(scope, receive, send)
        exchange = _Exchange(receive, send)
        # A socket's handler reads all the time, and so notices for itself.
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
    """Whatever writes runs to its end. GraphQL's executor sees to that for mutations."""
    path = normalize_path(scope["path"])
    return path == "/graphql" or (scope.get("method") in ("GET", "HEAD") and path != "/sign-in")


class _Exchange:
    def __init__(self, receive: Receive, send: Send) -> None:
        self._receive, self._send = receive, send
        self._has_answered = False
        self._inbox: asyncio.Queue[Message | TooOften] = asyncio.Queue(1)
        self.stop = asyncio.timeout(None)
        self.request = Holding()

    async def listen(self, method: str) -> None:
        if method != "POST":  # Nothing reads such a body, and one left unread would hide the client's going.
            await self._inbox.put({"type": "http.request", "body": b""})
        while (message := await self._receive())["type"] == "http.request":
            if method == "POST":
                try:
                    self.request.add_json(message.get("body", b""))
                except TooOften as refusal:
                    await self._inbox.put(refusal)
                    return
                await self._inbox.put(message)
        if self._has_answered:  # A stream winds itself up at this message.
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
        with Holding() as unread:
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
    """The server would buffer a whole body at once, for as long as the client leaves it unread."""
    body = message.get("body", b"")
    if len(body) <= _PIECE_BYTES:
        yield message
        return
    for start in range(0, len(body), _PIECE_BYTES):
        yield {"type": _BODY, "body": body[start : start + _PIECE_BYTES], "more_body": True}
    yield message | {"body": b""}
