"""The scalars that GraphQL lacks."""

from datetime import UTC, date, datetime
from typing import Any, NewType

import strawberry
from graphql import GraphQLError
from strawberry.types.scalar import ScalarDefinition

from app.infra.times import in_utc

BigInt = NewType("BigInt", int)
Json = NewType("Json", object)


def _parse_big_int(value: Any) -> int:
    if type(value) is not int or not -(2**63) <= value < 2**63:
        raise GraphQLError("A BigInt is a whole number of at most 64 bits.")
    return value


def _parse_time(value: Any) -> datetime:
    try:
        return in_utc(datetime.fromisoformat(value))
    except (TypeError, ValueError, OverflowError):
        raise GraphQLError("A DateTime is in ISO 8601, such as 2026-01-31T23:59:59Z.") from None


def _parse_day(value: Any) -> date:
    try:
        return date.fromisoformat(value)
    except (TypeError, ValueError):
        raise GraphQLError("A Date is in ISO 8601, such as 2026-01-31.") from None


SCALARS: dict[object, ScalarDefinition] = {
    date: strawberry.scalar(
        name="Date",
        description="A day in ISO 8601, such as 2026-01-31.",
        serialize=date.isoformat,
        parse_value=_parse_day,
    ),
    BigInt: strawberry.scalar(
        name="BigInt",
        description="A whole number of up to 64 bits, written as a JSON number.",
        serialize=int,
        parse_value=_parse_big_int,
    ),
    datetime: strawberry.scalar(
        name="DateTime",
        description="A moment in ISO 8601, always given in UTC.",
        serialize=lambda moment: moment.astimezone(UTC).isoformat(),
        parse_value=_parse_time,
    ),
    Json: strawberry.scalar(
        name="JSON",
        description="Any JSON value.",
        serialize=lambda value: value,
        parse_value=lambda value: value,
    ),
}
