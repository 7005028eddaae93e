"""The ASGI types and helpers that the middleware shares."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Any

Scope = dict[str, Any]
Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
App = Callable[[Scope, Receive, Send], Awaitable[None]]

RESPONSE_START = "http.response.start"


def header(of: Scope | Message, name: bytes) -> str | None:
    return next((value.decode("latin-1") for key, value in of.get("headers", ()) if key == name), None)


def with_headers(message: Message, headers: Mapping[str, str]) -> Message:
    added = ((name.encode(), value.encode("latin-1")) for name, value in headers.items())
    return message | {"headers": [*message.get("headers", ()), *added]}


async def reply(send: Send, status: int, headers: Mapping[str, str], body: bytes = b"") -> None:
    length = {"content-length": str(len(body))} if body else {}
    await send(with_headers({"type": RESPONSE_START, "status": status}, {**headers, **length}))
    await send({"type": "http.response.body", "body": body})
