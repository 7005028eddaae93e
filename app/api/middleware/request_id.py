"""Gives each request an id, which its response and its lines in the log carry."""

import re
from uuid import uuid4

from app.api.middleware.asgi import RESPONSE_START, App, Message, Receive, Scope, Send, header, with_headers
from app.infra.logs import request_id

API_VERSION = "1"
_USABLE_ID = re.compile(r"[\w.:=-]{1,128}", re.ASCII)


def labelled(app: App) -> App:
    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await app(scope, receive, send)
        given = header(scope, b"x-request-id") or ""
        name = given if _USABLE_ID.fullmatch(given) else str(uuid4())

        async def send_labelled(message: Message) -> None:
            if message["type"] in (RESPONSE_START, "websocket.accept"):
                message = with_headers(message, {"x-request-id": name, "x-api-version": API_VERSION})
            await send(message)

        # Never reset: the task is this request's alone, and the server logs a failure after we return.
        request_id.set(name)
        return await app(scope, receive, send_labelled)

    return answer
