"""How far the replica is behind, and whether it can be written."""

from datetime import datetime
from typing import NamedTuple

from app.formats.ocfl.errors import NoRoot
from app.preservation.replica.models import Replica
from app.preservation.replica.outbox import backlog
from app.preservation.replica.root import remembered_root
from app.preservation.replica.tokens import Ahead, require_known


class ReplicaStatus(NamedTuple):
    path: str
    pending: int
    lag_seconds: float
    last_success_at: datetime | None
    last_error: str | None
    is_ahead: bool
    is_gone: bool


async def replica_status() -> ReplicaStatus | None:
    replica = await Replica.get_or_none()
    if replica is None:
        return None
    behind = await backlog()
    error = replica.last_error or behind.error
    fault = None
    try:
        await require_known(await remembered_root())  # No worker may have looked yet.
    except (NoRoot, Ahead) as raised:
        error, fault = str(raised), type(raised)
    return ReplicaStatus(
        replica.path,
        behind.objects,
        behind.lag_seconds,
        replica.last_success_at,
        error,
        fault is Ahead,
        fault is NoRoot,
    )
