"""How much a caller who has not signed in may ask for."""

import math
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import AbstractAsyncContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import lru_cache
from ipaddress import IPv6Address, IPv6Network, ip_address
from typing import ClassVar, Self

from app.core.accounts.viewer import Viewer
from app.infra.errors import TooOften
from app.infra.fairness import FairSlots, Party, current_party, current_stranger
from app.infra.queue.rate_limits import RateLimit
from app.infra.settings import settings

FRONTEND_SHARES = 100

MAX_OPEN = 500
MAX_AT_WORK = 16
ADDRESS_BYTES = 64_000_000
STRANGERS_BYTES = 128_000_000
SMALL_BYTES = 1_000_000
BYTES_PER_MINUTE = 300_000_000
_PARSED_VALUE_BYTES = 30

_open: Counter[Party] = Counter()
# Only each address has a limit here: one for all would let a few addresses keep the others waiting.
_at_work = FairSlots(1 << 30, per_stranger=MAX_AT_WORK)


@dataclass
class Caller:
    host: str
    over_socket: bool
    refusal: TooOften | None = None


# None on the command line, which has no limits.
current_caller: ContextVar[Caller | None] = ContextVar("current_caller", default=None)


def work_for(viewer: Viewer) -> None:
    """From here on, what this task and its children use counts as this viewer's."""
    if caller := current_caller.get():
        name = str(viewer.user_id) if viewer.user_id else subscriber(caller.host)
        current_party.set(Party(name, is_stranger=viewer.user_id is None))


def at_work() -> AbstractAsyncContextManager[None]:
    """A stranger's further requests wait here, where they cost next to nothing."""
    return _at_work.turn() if current_stranger() else nullcontext()


@contextmanager
def kept_open() -> Iterator[None]:
    """Counts a stranger's request, socket or subscription for as long as it lasts."""
    if (party := current_stranger()) is None:
        yield
        return
    if _is_past(_open[party] + 1, MAX_OPEN):
        raise TooOften(
            f"The limit is {MAX_OPEN} requests and subscriptions at once; close some, or sign in.", 1
        )
    _open[party] += 1
    try:
        yield
    finally:
        _open[party] -= 1
        if not _open[party]:
            del _open[party]


def spend_bytes(size: int) -> None:
    """Counts the work of a stranger's large operations, each of which is within its own limit."""
    minute, second = divmod(time.monotonic(), 60)
    spent, party = _spent_in(minute), current_party.get()
    spent[party] += size
    if _is_past(spent[party], BYTES_PER_MINUTE):
        wait = math.ceil(60 - second)
        raise TooOften(
            f"The limit is {BYTES_PER_MINUTE // 10**6} MB of large operations in 60 s; "
            f"try again in {wait} s, or sign in.",
            wait,
        )


@lru_cache(maxsize=1)
def _spent_in(minute: float) -> Counter[Party | None]:
    return Counter()


class Holding:
    """Bytes that are in memory for a stranger: a request, an operation under way, or a reply not yet read."""

    _by_address: ClassVar[Counter[str]] = Counter()
    _in_all: ClassVar[int] = 0

    def __init__(self) -> None:
        self._party, self._size = current_stranger(), 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    def add(self, size: int) -> None:
        if self._party:
            self._size += size
            self._by_address[self._party.name] += size
            Holding._in_all += size

    def add_json(self, text: bytes) -> None:
        """Once parsed, each of its values takes far more than its text. Raises `TooOften` if there is no room."""
        if self._party:
            self.add(len(text) + _PARSED_VALUE_BYTES * sum(map(text.count, b",[{")))
            self.require_room()

    def release(self) -> None:
        self.add(-self._size)
        if self._party and not self._by_address[self._party.name]:
            del self._by_address[self._party.name]
        self._party = None  # Work that is still winding up must not be counted for good.

    def require_room(self) -> None:
        """Small work goes on whatever other addresses hold."""
        if self._party and self._by_address[self._party.name] > ADDRESS_BYTES:
            raise TooOften(
                f"Your requests and unread replies take over {ADDRESS_BYTES // 10**6} MB together; "
                "send fewer at once, or sign in.",
                1,
            )
        if self._size > SMALL_BYTES and Holding._in_all > STRANGERS_BYTES:
            raise TooOften("The server is busy with large requests; try again shortly, or sign in.", 5)


async def admit_request(viewer: Viewer) -> None:
    await admit(viewer, RateLimit("requests", settings().requests_per_minute))


async def admit_search(viewer: Viewer) -> None:
    await admit(viewer, RateLimit("searches", settings().searches_per_minute))


async def admit(viewer: Viewer, limit: RateLimit) -> None:
    """Counts against the caller's address, and raises `TooOften` past the limit."""
    caller = current_caller.get()
    if caller is None or viewer.user_id:
        return
    if _is_frontend(caller.host):
        limit = replace(limit, times=limit.times * FRONTEND_SHARES)
    try:
        await limit.spend(subscriber(caller.host))
    except TooOften as refusal:
        caller.refusal = refusal
        raise


def _is_past(amount: int, limit: int) -> bool:
    """Such a limit follows the rate of requests: it is lifted with it, and is higher for a frontend."""
    if amount <= limit or not settings().requests_per_minute:
        return False
    caller = current_caller.get()
    return amount > limit * FRONTEND_SHARES or not (caller and _is_frontend(caller.host))


def _is_frontend(host: str) -> bool:
    """A frontend that renders on its server asks for all its visitors from one address."""
    try:
        return any(ip_address(host.removeprefix("::ffff:")) in one for one in settings().frontend_networks)
    except ValueError:
        return False


@lru_cache(maxsize=1024)
def subscriber(host: str) -> str:
    """Whoever has one IPv6 address has the rest of its /64 as well."""
    try:
        address = IPv6Address(host)
    except ValueError:
        return host[:64]
    return str(address.ipv4_mapped or IPv6Network((int(address), 64), strict=False))
