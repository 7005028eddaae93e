"""Stops the work of a request whose client has gone, or has stopped reading."""

import asyncio
from collections.abc import Iterator

from litestar.utils import normalize_path

from app.api.middleware.asgi import RESPONSE_START, App, Message, Receive, Scope, Send
from app.api.rate_limits import Holding
from app.infra.errors import TooOften
from app.infra.fairness import current_stranger

STALL_SECONDS = 60.0
_PIECE_BYTES = 256 * 1024
_BODY = "http.response.body"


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
