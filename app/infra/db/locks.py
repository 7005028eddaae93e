"""One lock between those who start to use shared rows, and those who remove the rows that nothing uses.

Blobs, documents, pages, words and identities are shared among entries. Both sides hold it until they commit.
"""

from app.infra.db.sql import fetch, lock_until_commit

_NAME = "removals"


async def hold_off_removals() -> None:
    await fetch("SELECT pg_advisory_xact_lock_shared(hashtextextended($1, 0))", _NAME)


async def begin_removal() -> None:
    """Take the lock for removing shared rows. Every writer then waits, so keep the transaction short."""
    await lock_until_commit(_NAME)
