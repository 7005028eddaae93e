"""Answers HEAD wherever GET is answered, with the same status and headers."""

from app.api.middleware.asgi import RESPONSE_START, App, Message, Receive, Scope, Send

# Mail scanners and link previews ask with HEAD, and would spend a one-time link.
_NOT_SAFE = "sign-in"


def with_head(app: App) -> App:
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
