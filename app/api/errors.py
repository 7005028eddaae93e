"""Turns exceptions into error codes and messages for GraphQL and HTTP clients."""

import logging
from http import HTTPStatus
from typing import Any

from litestar import MediaType, Request, Response
from litestar.exceptions import HTTPException

from app.api.authentication import WrongToken
from app.console.routes import refusal_page
from app.infra.db.connection import CONNECTION_ERRORS
from app.infra.db.errors import refusal_in
from app.infra.errors import ErrorCode, PerdureError

log = logging.getLogger(__name__)

_CLIENT_LEFT = "client disconnected prematurely"  # Litestar takes that for a fault of the server.
_STATUSES = {
    ErrorCode.NOT_FOUND: HTTPStatus.NOT_FOUND,
    ErrorCode.FORBIDDEN: HTTPStatus.FORBIDDEN,
    ErrorCode.CONFLICT: HTTPStatus.CONFLICT,
    ErrorCode.LIMIT_REACHED: HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
    ErrorCode.UNAVAILABLE: HTTPStatus.SERVICE_UNAVAILABLE,
}
_CODES: dict[int, ErrorCode] = {status: code for code, status in _STATUSES.items()}


def explain(error: BaseException) -> tuple[str, str]:
    """Returns a client's code and message. An unexpected error is only logged, since it may hold secrets."""
    if isinstance(error, PerdureError):
        return error.code, str(error)
    if refusal := refusal_in(error):
        log.warning("statement_refused", extra={"error": repr(error)})
        return refusal.code, str(refusal)
    log.error("request_failed", exc_info=error)
    if isinstance(error, CONNECTION_ERRORS):
        return ErrorCode.UNAVAILABLE, "The database cannot be reached; try again shortly."
    return "INTERNAL", "Something went wrong in Perdure; the server's log has the details."


def failure_response(request: Request[Any, Any, Any], error: Exception) -> Response[Any]:
    if isinstance(error, HTTPException) and error.status_code < 500:
        status, message = error.status_code, error.detail
        code: str = _CODES.get(status, ErrorCode.INVALID)
    elif isinstance(error, HTTPException) and error.detail == _CLIENT_LEFT:
        status, code, message = HTTPStatus.BAD_REQUEST, ErrorCode.INVALID, "The request broke off."
    else:
        code, message = explain(error)
        status = 500 if code == "INTERNAL" else _STATUSES.get(ErrorCode(code), HTTPStatus.BAD_REQUEST)
    headers = {}
    if isinstance(error, WrongToken):
        status, headers = HTTPStatus.UNAUTHORIZED, {"WWW-Authenticate": "Bearer"}
    headers["X-Content-Type-Options"] = "nosniff"
    if request.scope["path"] == "/graphql":
        body = {"errors": [{"message": message, "extensions": {"code": code}}]}
        return Response(body, status_code=status, headers=headers, media_type=MediaType.JSON)
    if request.scope["path"].startswith("/api/"):
        field = error.field if isinstance(error, PerdureError) else None
        fault = {"detail": message, "code": code, "field": field}
        return Response(fault, status_code=status, headers=headers, media_type=MediaType.JSON)
    if request.headers.get("Sec-Fetch-Dest") == "document" and "text/html" in request.headers.get(
        "Accept", ""
    ):
        return refusal_page(status, code, message, headers)
    return Response(f"{message}\n", status_code=status, headers=headers, media_type=MediaType.TEXT)
