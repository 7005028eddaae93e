"""How much a caller who has not signed in may ask for."""

from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache
from ipaddress import IPv6Address, IPv6Network

from app.accounts.viewer import Viewer
from app.errors import TooOften
from app.queue.limiter import RateLimit
from app.settings import settings


@dataclass
class Caller:
    host: str
    over_socket: bool
    refusal: TooOften | None = None


# None on the command line, which has no limits.
current_caller: ContextVar[Caller | None] = ContextVar("current_caller", default=None)


async def admit_request(viewer: Viewer) -> None:
    await admit(viewer, RateLimit("requests", settings().requests_per_minute))


async def admit_search(viewer: Viewer) -> None:
    await admit(viewer, RateLimit("searches", settings().searches_per_minute))


async def admit(viewer: Viewer, limit: RateLimit) -> None:
    """Counts against the caller's address, and raises `TooOften` past the limit."""
    caller = current_caller.get()
    if caller is None or viewer.user_id:
        return
    try:
        await limit.spend(subscriber(caller.host))
    except TooOften as refusal:
        caller.refusal = refusal
        raise


@lru_cache(maxsize=1024)
def subscriber(host: str) -> str:
    """Whoever has one IPv6 address has the rest of its /64 as well."""
    try:
        address = IPv6Address(host)
    except ValueError:
        return host[:64]
    return str(address.ipv4_mapped or IPv6Network((int(address), 64), strict=False))
