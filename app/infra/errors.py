"""Failures that Perdure expects. Each has a code, a message, and perhaps the field that is at fault.

A message gives the cause first, in words that suit any door, and then the remedy, after a semicolon or a full stop.
Only the remedy may name a command, a flag or a field of the API. The console rewords those, or leaves them out.
"""

from enum import StrEnum


class ErrorCode(StrEnum):
    INVALID = "INVALID"
    NOT_FOUND = "NOT_FOUND"
    FORBIDDEN = "FORBIDDEN"
    CONFLICT = "CONFLICT"
    ADDRESS_REFUSED = "ADDRESS_REFUSED"
    LIMIT_REACHED = "LIMIT_REACHED"
    UNAVAILABLE = "UNAVAILABLE"


class PerdureError(Exception):
    code = ErrorCode.INVALID

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class Invalid(PerdureError):
    """The input cannot be right, whatever the archive holds."""


class NotFound(PerdureError):
    """The thing does not exist, or the viewer may not know that it does."""

    code = ErrorCode.NOT_FOUND


class Forbidden(PerdureError):
    code = ErrorCode.FORBIDDEN


class Conflict(PerdureError):
    """The request is sound, but the present state does not allow it."""

    code = ErrorCode.CONFLICT


class LimitReached(PerdureError):
    code = ErrorCode.LIMIT_REACHED


class TooOften(LimitReached):
    def __init__(self, message: str, retry_after: int) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class Unavailable(PerdureError):
    """A service or a stored file cannot be reached."""

    code = ErrorCode.UNAVAILABLE


def unexpected(error: Exception) -> str:
    """Word an unforeseen exception for a job's error field. The caller has already logged it."""
    return f"Unexpected {type(error).__name__}: {error}. The worker's log has the details."
