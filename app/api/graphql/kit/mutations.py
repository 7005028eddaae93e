"""A mutation takes one `input`, and gives a payload with its result or with what was wrong."""

import functools
from collections.abc import Awaitable, Callable
from typing import Annotated, Any, TypeVar

import strawberry
from strawberry.types.base import get_object_definition
from strawberry.utils.str_converters import capitalize_first, to_camel_case, to_snake_case

from app.api.graphql.kit.fields import View, argument, field, object_type, publish_enum, resolver
from app.infra.errors import ErrorCode, PerdureError

F = TypeVar("F", bound=Callable[..., Awaitable[Any]])

publish_enum(
    ErrorCode,
    "Why a request was refused. Programs branch on this.",
    INVALID="The input cannot be right, whatever the archive holds.",
    NOT_FOUND="It does not exist, or you may not know that it does.",
    FORBIDDEN="You may not do this.",
    CONFLICT="The request is sound, but the present state does not allow it.",
    ADDRESS_REFUSED="The address is not a public one, and nothing admits it.",
    LIMIT_REACHED="A limit of size, depth or rate was reached.",
    UNAVAILABLE="A service or a stored file cannot be reached.",
)


@object_type("Why a mutation did nothing.")
class UserErrorType(View[PerdureError]):
    code: ErrorCode = field("The kind of refusal.")

    @resolver("The cause and the remedy, for people.")
    def message(self) -> str:
        return str(self.row)

    @resolver("The input field at fault, if one is.")
    def field(self) -> str | None:
        return self.row.field and to_camel_case(self.row.field)


def mutation(description: str) -> Callable[[F], F]:
    """Publish `crawl_start(...) -> JobType` as `crawlStart`, giving a `CrawlStartPayload { job, errors }`."""

    def publish(function: F) -> Any:
        hints = function.__annotations__
        result = to_snake_case(get_object_definition(hints["return"], strict=True).name)
        payload = _payload_type(to_camel_case(function.__name__), result, hints["return"])
        if "input" in hints:
            hints["input"] = Annotated[hints["input"], argument("What the mutation is to do.")]

        @functools.wraps(function)
        async def answer(*args: Any, **kwargs: Any) -> Any:
            try:
                return payload(**{result: await function(*args, **kwargs)}, errors=[])
            except PerdureError as error:
                return payload(**{result: None}, errors=[UserErrorType(error)])

        return strawberry.mutation(answer, description=description, graphql_type=payload)

    return publish


def _payload_type(mutation_name: str, result: str, result_type: Any) -> Any:
    members = {
        "__annotations__": {result: result_type | None, "errors": list[UserErrorType]},
        result: field("The result; null when there are errors."),
        "errors": field("Why nothing was done; empty on success."),
    }
    payload = type(f"{capitalize_first(mutation_name)}Payload", (), members)
    return strawberry.type(payload, description=f"The outcome of `{mutation_name}`.")
