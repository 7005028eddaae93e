"""The target of a request as it was sent. The router decodes a path and merges its slashes, which URLs cannot bear."""

from typing import Any

from litestar import Request


def sent_path(request: Request[Any, Any, Any]) -> str:
    return request.scope["raw_path"].decode(errors="replace")


def sent_target(request: Request[Any, Any, Any]) -> str:
    """With its query."""
    query = request.scope["query_string"].decode(errors="replace")
    return f"{sent_path(request)}?{query}" if query else sent_path(request)
