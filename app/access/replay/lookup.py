"""Finds the capture that a replay address names, and the address under which its links are rewritten."""

from dataclasses import dataclass, replace
from http import HTTPStatus

from app.access.replay.addresses import Address
from app.access.replay.grants import issue_grant
from app.core.accounts.viewer import STRANGER, Viewer
from app.index.snapshots.models import Capture, Snapshot
from app.index.snapshots.queries import Within, get_capture, nearest_capture
from app.infra.network import urls

# These allow no body, or make sense only in answer to the request that was captured.
_NOT_REPLAYED = (204, 205, 206, 304, 407)


@dataclass(frozen=True)
class Visit:
    """A request for a replay address, and the viewer who makes it."""

    address: Address
    viewer: Viewer  # Under a grant, its holder, who counts only for the address's entry.

    @property
    def elsewhere(self) -> Viewer:
        """The viewer to use for other entries. A grant gives no access to those."""
        return STRANGER if self.address.grant else self.viewer


async def find_capture(visit: Visit) -> Capture:
    address = visit.address
    if address.entry_id is None:
        return await nearest_capture(visit.viewer, address.url, address.at)
    if address.capture_id is not None:
        named = await get_capture(visit.viewer, address.entry_id, address.capture_id)
        # A relative URL that a script makes keeps the id of the page that it runs in.
        if _key_as_sent(address) == _key_as_sent(address_of(named)):
            return named
    return await nearest_capture(
        visit.elsewhere, address.url, address.at, Within(address.entry_id, visit.viewer)
    )


def address_of(capture: Capture | Snapshot) -> Address:
    """Returns the permanent address of exactly this capture."""
    return Address(capture.url, capture.captured_at, entry_id=capture.entry_id, capture_id=capture.id)


async def link_address(visit: Visit, capture: Capture) -> Address:
    """Returns the address that a capture's links are rewritten under.

    A request that came with a grant keeps it. If it got a new one, access would never expire.
    """
    if visit.address.grant:
        return replace(visit.address, at=capture.captured_at, capture_id=None)
    grant = await issue_grant(visit.viewer, capture.entry_id)
    return replace(address_of(capture), capture_id=None, grant=grant)


def replayed_status(capture: Capture) -> int:
    status = capture.status_code or HTTPStatus.OK
    return status if 200 <= status < 600 and status not in _NOT_REPLAYED else HTTPStatus.OK


def _key_as_sent(address: Address) -> str:
    return urls.url_key(address.path.removeprefix(address.prefix))
