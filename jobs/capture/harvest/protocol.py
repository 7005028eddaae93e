"""What a harvest needs of a protocol, and the words in which they talk."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple, Protocol

from app.infra.errors import PerdureError

Cursor = dict[str, Any]  # A place in a list. It is saved as JSON, and only its protocol reads it.


class EndpointError(PerdureError):
    """A request brought nothing usable. The message is a whole sentence."""

    received: bytes | None = None
    identifier: str | None = None  # Of the record at fault, where the request did not name it.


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
    """Each method that asks the endpoint may raise Fault, or JobFailed where nothing would help."""

    # If so, a record that a full list leaves out may have been deleted.
    lists_exactly: bool

    async def start(self, since: datetime | None, rereading: int = 0) -> Cursor:
        """`rereading` counts from 1 when the list is read again to fill a gap."""

    def describe(self, cursor: Cursor) -> str:
        """The page, for people."""

    async def page(self, cursor: Cursor) -> Page: ...

    async def bypass(self, cursor: Cursor, fault: EndpointError) -> Page:
        """The way past a page that failed, such that none of its records is missed."""

    async def single(self, request: dict[str, Any]) -> Record | None:
        """None if the list no longer reaches that far."""

    async def probe(self) -> None:
        """Ask for something that ought to work, which tells a bad record from a dead endpoint."""

    async def corrected(self, xml: bytes, identifier: str | None) -> Record: ...
