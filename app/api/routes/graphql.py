"""GraphQL over HTTP, server-sent events and WebSocket."""

import json
from collections.abc import AsyncGenerator
from datetime import timedelta
from typing import Any, ClassVar

import msgspec
from cross_web import HTTPException
from litestar import Request, Response, WebSocket, get, post, websocket
from litestar.exceptions.http_exceptions import RequestEntityTooLarge
from litestar.status_codes import WS_1009_MESSAGE_TOO_BIG
from strawberry.exceptions import ConnectionRejectionError
from strawberry.litestar.controller import GraphQLController, LitestarWebSocketAdapter
from strawberry.subscriptions import GRAPHQL_SSE_PROTOCOL, GRAPHQL_TRANSPORT_WS_PROTOCOL
from strawberry.types import ExecutionResult
from strawberry.types.unset import UNSET, UnsetType

from app.api.authentication import WrongToken, is_first_party, session_cookie, viewer_of, viewer_of_parameters
from app.api.graphql.kit.context import Context
from app.api.graphql.kit.revocation import is_subscription
from app.api.graphql.schema import schema
from app.api.middleware.headers import is_listed
from app.api.rate_limits import charge_to
from app.infra.errors import Invalid, LimitReached

MAX_BODY_BYTES = 2_000_000


class _LimitedSocket(LitestarWebSocketAdapter):
    async def iter_json(self, *, ignore_parsing_errors: bool = False) -> AsyncGenerator[object, None]:
        try:
            async for message in super().iter_json(ignore_parsing_errors=ignore_parsing_errors):
                yield message
        except LimitReached as error:
            await self.close(WS_1009_MESSAGE_TOO_BIG, str(error))


class GraphQLEndpoint(GraphQLController[Context, None]):
    path = "/graphql"
    schema = schema
    protocols = (GRAPHQL_TRANSPORT_WS_PROTOCOL, GRAPHQL_SSE_PROTOCOL)
    connection_init_wait_timeout = timedelta(seconds=10)
    request_max_body_size = MAX_BODY_BYTES
    websocket_adapter_class = _LimitedSocket
    graphql_ide = None  # The IDEs that Strawberry bundles load their code from the web.
    dependencies: ClassVar[dict[str, Any]] = {}  # type: ignore[misc]

    @get(response_headers={"Cache-Control": "no-store"})
    async def handle_http_get(self, request: Request[Any, Any, Any]) -> Response[Any]:
        if "query" not in request.query_params:
            raise Invalid('Send an operation: POST {"query": "{ stats { entries } }"} as application/json.')
        return await self._answer(request)

    @post(status_code=200)
    async def handle_http_post(self, request: Request[Any, Any, Any]) -> Response[Any]:
        return await self._answer(request)

    @websocket()
    async def websocket_endpoint(self, socket: WebSocket[Any, Any, Any]) -> None:
        try:
            context = await _context(socket)
        except WrongToken:
            await self.reject_websocket(socket)
        else:
            await self.run(socket, context=context, root_value=None)

    async def _answer(self, request: Request[Any, Any, Any]) -> Response[Any]:
        context = await _context(request)
        try:
            return await self.run(request, context=context, root_value=None)
        except HTTPException as error:
            raise Invalid(f"{error.reason.rstrip('.')}.") from None
        except RequestEntityTooLarge:
            raise LimitReached(f"A request may hold {MAX_BODY_BYTES:,} bytes; send less at once.") from None

    async def execute_single(self, *args: Any, **kwargs: Any) -> ExecutionResult:
        """Runs one HTTP operation. It refuses a subscription, which Strawberry would run and then fail on."""
        data = kwargs["request_data"]
        if is_subscription(data.query, data.operation_name):
            raise Invalid("A subscription needs a WebSocket, or the header `Accept: text/event-stream`.")
        request, cookies = kwargs["request"], kwargs["sub_response"].cookies
        # Without this check, another site could sign a visitor in as somebody else.
        if is_first_party(request.headers):
            kwargs["context"].set_session = lambda secret: cookies.append(session_cookie(request, secret))
        return await super().execute_single(*args, **kwargs)

    def is_websocket_origin_allowed(self, request: Any, origin: str) -> bool:
        return is_listed(origin)

    async def on_ws_connect(self, context: Any) -> UnsetType:
        try:
            context.viewer = await viewer_of_parameters(context.connection_params, context.viewer)
        except WrongToken:
            raise ConnectionRejectionError from None
        charge_to(context.viewer)
        return UNSET  # type: ignore[no-any-return]

    async def get_sub_response(self, request: Request[Any, Any, Any]) -> Response[Any]:
        return Response(b"")

    def encode_json(self, data: object) -> str:
        try:
            return msgspec.json.encode(data).decode()
        except (UnicodeError, TypeError):  # An error may quote half a surrogate pair that the client sent.
            return json.dumps(data)

    def decode_json(self, data: str | bytes) -> object:
        """Parses and limits a message. Strawberry handles only `JSONDecodeError`, and has no limit for sockets."""
        if len(data.encode() if isinstance(data, str) else data) > MAX_BODY_BYTES:
            raise LimitReached(f"A message may hold {MAX_BODY_BYTES:,} bytes; send less at once.")
        try:
            message = json.loads(data)
        except (ValueError, RecursionError):
            message = None
        if not isinstance(message, dict):
            raise json.JSONDecodeError("Expected an object", "", 0)
        return message


async def _context(connection: Request[Any, Any, Any] | WebSocket[Any, Any, Any]) -> Context:
    state = connection.app.state
    # Comparisons queue with replay's heavy pages, so that they never hold up its ordinary ones.
    return Context(
        await viewer_of(connection), state.job_watcher, state.change_watcher, state.rewriters.heavy
    )
