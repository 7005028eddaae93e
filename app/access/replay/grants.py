"""Short-lived permission to read one entry, for sandboxed pages, which send no cookies."""

import hmac
import secrets
from time import time
from uuid import UUID

from app.core.accounts.credentials import current_viewers
from app.core.accounts.viewer import STRANGER, Viewer
from app.infra.db.sql import fetch_value, statements
from app.infra.errors import Forbidden

SQL = statements(__file__)

LIFETIME_SECONDS = 3600


async def issue_grant(viewer: Viewer, entry_id: UUID) -> str:
    """Signs a grant that names the viewer's credential, so that their rights are checked at each use."""
    holder = viewer.basis.hex if viewer.basis else "anyone"
    payload = f"{holder}-{int(time()) + LIFETIME_SECONDS}"
    return f"{payload}-{await _signature(entry_id, payload)}"


async def holder_of(grant: str, entry_id: UUID) -> Viewer:
    """Checks a grant and returns the viewer that it was issued to.

    The viewer is valid for this entry only.
    """
    payload, _, signature = grant.rpartition("-")
    holder, _, expiry = payload.partition("-")
    is_ours = hmac.compare_digest(signature.encode(), (await _signature(entry_id, payload)).encode())
    if not is_ours or int(expiry) < time():
        raise Forbidden("This temporary address has expired or is not valid; open the snapshot again.")
    if holder == "anyone":
        return STRANGER
    return (await current_viewers([UUID(holder)])).get(UUID(holder), STRANGER)


async def _signature(entry_id: UUID, payload: str) -> str:
    secret = await fetch_value(SQL["read"]) or await fetch_value(SQL["create"], secrets.token_hex(32))
    return hmac.digest(secret.encode(), entry_id.bytes + payload.encode(), "sha256")[:16].hex()
