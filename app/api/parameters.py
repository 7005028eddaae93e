"""Reads ids and paths from requests."""

import re
from typing import Any
from uuid import UUID

from litestar import Request

from app.infra.errors import Invalid


def integer_id(text: str, field: str = "id") -> int:
    if not re.fullmatch(r"-?[0-9]{1,19}", text) or not -(2**63) <= int(text) < 2**63:
        raise _malformed(text, field)
    return int(text)


def uuid_id(text: str, field: str = "id") -> UUID:
    try:
        return UUID(text)
    except ValueError:
        raise _malformed(text, field) from None


def _malformed(text: str, field: str) -> Invalid:
    return Invalid(f"{text[:80]!r} is no id of this kind; pass one exactly as Perdure gave it.", field)


def sent_path(request: Request[Any, Any, Any]) -> str:
    """Returns the path as sent. The router decodes it and merges its slashes, which would alter an archived URL."""
    return request.scope["raw_path"].decode(errors="replace")


def sent_target(request: Request[Any, Any, Any]) -> str:
    """Returns the path and the query string exactly as the client sent them."""
    query = request.scope["query_string"].decode(errors="replace")
    return f"{sent_path(request)}?{query}" if query else sent_path(request)
