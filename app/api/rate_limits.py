"""Limits on the requests, concurrency and memory of strangers: callers who have not signed in."""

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

FRONTEND_FACTOR = 100

MAX_OPEN = 500
MAX_AT_WORK = 16
ADDRESS_BYTES = 64_000_000
STRANGERS_BYTES = 128_000_000
SMALL_BYTES = 1_000_000
BYTES_PER_MINUTE = 300_000_000
_PARSED_VALUE_BYTES = 30

_open: Counter[Party] = Counter()
# The limit is per address only. A total limit would let a few addresses keep all the others waiting.
_work_slots = FairSlots(1 << 30, per_stranger=MAX_AT_WORK)


@dataclass
class Caller:
    host: str
    over_socket: bool
    refusal: TooOften | None = None


# None on the command line, which has no limits.
current_caller: ContextVar[Caller | None] = ContextVar("current_caller", default=None)


def charge_to(viewer: Viewer) -> None:
    """Charges whatever this task and its children use from now on to this viewer."""
    if caller := current_caller.get():
        name = str(viewer.user_id) if viewer.user_id else address_key(caller.host)
        current_party.set(Party(name, is_stranger=viewer.user_id is None))


def work_slot() -> AbstractAsyncContextManager[None]:
    """Takes one of a stranger's work slots. Requests beyond the limit wait here, using almost no memory."""
    return _work_slots.turn() if current_stranger() else nullcontext()


@contextmanager
def count_as_open() -> Iterator[None]:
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
    """Charges a large operation to the stranger's budget for this minute. Raises `TooOften` once it is spent."""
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


class MemoryUse:
    """Counts the memory held for a stranger by a request, a running operation or an unread reply."""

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
            MemoryUse._in_all += size

    def add_json(self, text: bytes) -> None:
        """Counts a JSON text at its estimated size once parsed. Raises `TooOften` if there is no room."""
        if self._party:
            self.add(len(text) + _PARSED_VALUE_BYTES * sum(map(text.count, b",[{")))
            self.require_room()

    def release(self) -> None:
        self.add(-self._size)
        if self._party and not self._by_address[self._party.name]:
            del self._by_address[self._party.name]
        self._party = None  # Tasks that are still ending may add more, which nothing would ever release.

    def require_room(self) -> None:
        """Raises `TooOften` if this address holds too much.

        Only large work is refused for what all strangers hold.
        """
        if self._party and self._by_address[self._party.name] > ADDRESS_BYTES:
            raise TooOften(
                f"Your requests and unread replies take over {ADDRESS_BYTES // 10**6} MB together; "
                "send fewer at once, or sign in.",
                1,
            )
        if self._size > SMALL_BYTES and MemoryUse._in_all > STRANGERS_BYTES:
            raise TooOften("The server is busy with large requests; try again shortly, or sign in.", 5)


async def admit_request(viewer: Viewer) -> None:
    await admit(viewer, RateLimit("requests", settings().requests_per_minute))


async def admit_search(viewer: Viewer) -> None:
    await admit(viewer, RateLimit("searches", settings().searches_per_minute))


async def admit(viewer: Viewer, limit: RateLimit) -> None:
    """Counts one use against the caller's address, and raises `TooOften` past the limit."""
    caller = current_caller.get()
    if caller is None or viewer.user_id:
        return
    if _is_frontend(caller.host):
        limit = replace(limit, times=limit.times * FRONTEND_FACTOR)
    try:
        await limit.spend(address_key(caller.host))
    except TooOften as refusal:
        caller.refusal = refusal
        raise


def _is_past(amount: int, limit: int) -> bool:
    """Returns whether the amount exceeds the limit, which is higher for a frontend and off if rate limits are."""
    if amount <= limit or not settings().requests_per_minute:
        return False
    caller = current_caller.get()
    return amount > limit * FRONTEND_FACTOR or not (caller and _is_frontend(caller.host))


def _is_frontend(host: str) -> bool:
    """Returns whether the host is a configured frontend, which makes all its visitors' requests from one address."""
    try:
        return any(ip_address(host.removeprefix("::ffff:")) in one for one in settings().frontend_networks)
    except ValueError:
        return False


@lru_cache(maxsize=1024)
def address_key(host: str) -> str:
    """Returns the key by which a host is limited: its IPv4 address, or its /64, since one client has a whole /64."""
    try:
        address = IPv6Address(host)
    except ValueError:
        return host[:64]
    return str(address.ipv4_mapped or IPv6Network((int(address), 64), strict=False))
