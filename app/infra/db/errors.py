"""Tells database errors that bad input caused from those that are Perdure's own fault."""

import asyncpg
from tortoise.exceptions import BaseORMException, ValidationError

from app.infra.errors import Conflict, Invalid, LimitReached, PerdureError, Unavailable
from app.infra.settings import settings


def refusal_in(error: BaseException) -> PerdureError | None:
    """Word a database error for the caller. Postgres's text is left out, since it may quote hidden rows."""
    if isinstance(error, ValidationError):
        return Invalid("A value is too long or out of range; check what you sent.")
    match error.__cause__ if isinstance(error, BaseORMException) else error:
        case asyncpg.QueryCanceledError():
            return Unavailable(
                f"The database was stopped at its time limit of {settings().statement_seconds:g} s; "
                "ask for less at once, or try again later. PERDURE_STATEMENT_SECONDS sets the limit."
            )
        case asyncpg.DataError():
            return Invalid("A value is out of range, or holds a character such as NUL; check what you sent.")
        case asyncpg.ProgramLimitExceededError():
            return LimitReached("A value is too long or too complex for the database; send a smaller one.")
        case (
            asyncpg.UniqueViolationError()
            | asyncpg.ForeignKeyViolationError()
            | asyncpg.DeadlockDetectedError()
        ):
            return Conflict("This clashes with another change to the archive; look again, and then retry.")
    return None
