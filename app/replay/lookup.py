"""Which capture an address means, and for whom."""

from dataclasses import dataclass

from app.accounts.viewer import STRANGER, Viewer
from app.network import urls
from app.replay.addresses import Address
from app.snapshots.models import Capture, Snapshot
from app.snapshots.queries import Within, get_capture, nearest_capture


@dataclass(frozen=True)
class Visit:
    address: Address
    viewer: Viewer  # Under a grant, its holder, who counts only for the address's entry.

    @property
    def elsewhere(self) -> Viewer:
        """Who is asking, as far as other entries go."""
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
    """The permanent address of exactly this capture."""
    return Address(capture.url, capture.captured_at, entry_id=capture.entry_id, capture_id=capture.id)


def _key_as_sent(address: Address) -> str:
    return urls.url_key(address.path.removeprefix(address.prefix))
