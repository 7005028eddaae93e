"""Declares a route once, for both the server and the OpenAPI document. Also has the common parameters."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from functools import cached_property
from http import HTTPStatus
from typing import Annotated, Any, TypeVar, get_type_hints

from litestar import MediaType, Request, Response, route
from litestar.handlers import HTTPRouteHandler
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, ValidationError, WithJsonSchema
from pydantic.alias_generators import to_camel
from pydantic_core import to_json

from app.api.authentication import WrongToken, viewer_of
from app.core.accounts.viewer import Viewer
from app.core.instance.service import public_url
from app.infra.errors import Forbidden, Invalid

MAX_BODY_BYTES = 100_000

AnyRequest = Request[Any, Any, Any]
Timestamp = Annotated[
    datetime,
    PlainSerializer(lambda at: at.astimezone(UTC).isoformat()),
    WithJsonSchema({"type": "string", "format": "date-time"}),
]


class Shape(BaseModel):
    model_config = ConfigDict(
        alias_generator=to_camel,
        populate_by_name=True,
        defer_build=True,
        json_schema_serialization_defaults_required=True,
    )


class Parameters(BaseModel):
    """Those of the path and the query together, or a POST's body. Others are ignored."""

    model_config = ConfigDict(alias_generator=to_camel, defer_build=True)


class ById(Parameters):
    id: int


class Malformed(Invalid):
    """A parameter that breaks a rule which its type does not state."""


@dataclass(frozen=True)
class Call:
    request: AnyRequest
    viewer: Viewer

    @cached_property
    def origin(self) -> str:
        return public_url(self.request.base_url)


Answer = Callable[[Call, Any], Awaitable[Any]]
A = TypeVar("A", bound=Answer)


@dataclass(frozen=True)
class Operation:
    path: str
    answer: Answer
    parameters: type[Parameters]
    result: Any
    media_type: str
    method: str

    @property
    def is_for_admins(self) -> bool:
        return self.path.startswith("/api/admin/")

    def handler(self) -> HTTPRouteHandler:
        async def handle(request: AnyRequest) -> Response[Any]:
            try:
                return await self._respond(request)
            except Malformed as error:
                return _refusal(request, [(error.field or "", str(error), "value_error")])

        methods: Any = ["GET", "HEAD"] if self.method == "GET" else self.method
        path = self.path.replace("}", ":str}")
        return route(
            path, http_method=methods, status_code=HTTPStatus.OK, request_max_body_size=MAX_BODY_BYTES
        )(handle)

    async def _respond(self, request: AnyRequest) -> Response[Any]:
        viewer = await (_administrator(request) if self.is_for_admins else viewer_of(request))
        query = {name: values[-1] for name, values in request.query_params.dict().items()}
        try:
            if self.method == "POST":
                given = self.parameters.model_validate_json(await _json_body(request))
            else:
                given = self.parameters.model_validate(query | request.path_params)
        except ValidationError as error:
            faults = [(str(next(iter(f["loc"]), "")), f["msg"], f["type"]) for f in error.errors()]
            return _refusal(request, faults)
        result = await self.answer(Call(request, viewer), given)
        return result if isinstance(result, Response) else json_response(result)


class Operations(list[Operation]):
    def get(self, path: str, result: Any = None, media_type: str = MediaType.JSON.value) -> Callable[[A], A]:
        return self.declare("GET", path, result, media_type)

    def declare(
        self, method: str, path: str, result: Any = None, media_type: str = MediaType.JSON.value
    ) -> Callable[[A], A]:
        """Declares a route.

        The type of the function's `given` sets the parameters, and its docstring the summary.
        """

        def declare(answer: A) -> A:
            hints = get_type_hints(answer)
            self.append(
                Operation(path, answer, hints["given"], result or hints["return"], media_type, method)
            )
            return answer

        return declare


def json_response(body: Any, status: int = HTTPStatus.OK, cache: str = "private, no-cache") -> Response[Any]:
    headers = {"Cache-Control": cache, "X-Content-Type-Options": "nosniff"}
    return Response(
        to_json(body, by_alias=True), status_code=status, headers=headers, media_type=MediaType.JSON
    )


async def _json_body(request: AnyRequest) -> bytes:
    if request.content_type[0] != MediaType.JSON:  # Another site's form cannot send that type.
        raise Invalid("Send the body as JSON, with Content-Type: application/json.")
    return await request.body()


async def _administrator(request: AnyRequest) -> Viewer:
    try:
        viewer = await viewer_of(request)
    except WrongToken as error:
        raise Forbidden(str(error)) from None
    viewer.require_admin("use this route")
    return viewer


def _refusal(request: AnyRequest, faults: list[tuple[str, str, str]]) -> Response[Any]:
    place = "body" if request.method == "POST" else "query"
    detail = [
        {"loc": ["path" if name in request.path_params else place, name], "msg": message, "type": kind}
        for name, message, kind in faults
    ]
    return json_response({"detail": detail}, HTTPStatus.UNPROCESSABLE_ENTITY)


class Period(Parameters):
    first_day: date | None = Field(None, alias="from", description="The first day, in UTC.")
    last_day: date | None = Field(None, alias="to", description="The last day, in UTC.")

    @property
    def since(self) -> datetime | None:
        return datetime.combine(self.first_day, time.min, UTC) if self.first_day else None

    @property
    def through(self) -> datetime | None:
        return datetime.combine(self.last_day, time.max, UTC) if self.last_day else None

    def check_period(self) -> None:
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise Malformed("The period ends before it begins; give a `from` no later than `to`.", "from")


class PagedPeriod(Period):
    page: int = Field(1, ge=1)
    page_size: int = Field(20, ge=1, le=100)

    @property
    def offset(self) -> int:
        return storable_offset((self.page - 1) * self.page_size)


def storable_offset(offset: int) -> int:
    """Caps an offset at a value that is past the end of every list but still fits in Postgres."""
    return min(offset, 2**53)
