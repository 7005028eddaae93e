"""The interface that each harvest protocol implements, and the types that it uses."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple, Protocol

from app.infra.errors import PerdureError

Cursor = dict[str, Any]  # A place in a list. It is saved as JSON, and only its protocol reads it.


class EndpointError(PerdureError):
    """A request brought nothing usable. The message is a whole sentence."""

    received: bytes | None = None
    identifier: str | None = None  # The faulty record's, if the request did not name it.


class Record(NamedTuple):
    identifier: str
    xml: bytes | None  # None for a record that has been deleted.
    corrected_by: str | None = None


class RecordRequest(NamedTuple):
    """A record to ask for by itself."""

    locator: str
    request: dict[str, Any]

    @classmethod
    def named(cls, identifier: str) -> "RecordRequest":
        return cls(identifier, {"identifier": identifier})


@dataclass
class Page:
    following: Cursor | None
    records: list[Record] = field(default_factory=list)
    wanted: list[RecordRequest] = field(default_factory=list)
    total: int | None = None
    served_at: datetime | None = None
    starts_over: bool = False  # The following pages repeat earlier ones, and are meant to.
    may_skip: bool = False  # Records before this page may have been passed over.


class Catalogue(Protocol):
    """One protocol's client.

    A method that asks the endpoint may raise EndpointError, or JobFailed if no retry would help.
    """

    # Whether a full list is exact, so that a record missing from it may have been deleted.
    lists_exactly: bool

    async def start(self, since: datetime | None, rereading: int = 0) -> Cursor:
        """Return the cursor of the list's first page.

        `rereading` counts from 1 when the list is read again.
        """

    def describe(self, cursor: Cursor) -> str:
        """Name the page, for messages."""

    async def page(self, cursor: Cursor) -> Page: ...

    async def bypass(self, cursor: Cursor, fault: EndpointError) -> Page:
        """Return a page that leads past the failed one, so that none of its records is missed."""

    async def single(self, request: dict[str, Any]) -> Record | None:
        """Fetch one record. Returns None if its position lies past the end of the list."""

    async def probe(self) -> None:
        """Make a request that ought to work, to tell a bad record from a dead endpoint."""

    async def corrected(self, xml: bytes, identifier: str | None) -> Record: ...
