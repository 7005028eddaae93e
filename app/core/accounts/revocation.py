"""Whether somebody who was let in a while ago still would be, and as what."""

from collections.abc import Collection
from uuid import UUID

from app.core.accounts.viewer import Viewer
from app.infra.db.sql import fetch, statements

SQL = statements(__file__)


async def current_viewers(bases: Collection[UUID]) -> dict[UUID, Viewer]:
    """By `Viewer.basis`. One whose credential has ended, or who is disabled or deleted, is left out."""
    return {basis: Viewer(*viewer) for basis, *viewer in await fetch(SQL["current"], list(bases))}
