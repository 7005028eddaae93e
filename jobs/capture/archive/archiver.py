"""The interface that each archiver implements, and the results that it returns."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, ClassVar, NamedTuple
from uuid import UUID

from app.capture.archive.options import ArchiveKind
from app.core.entries.models import Entry, Representation
from app.core.entry_kinds import EntityKind, SourceKind
from app.infra.errors import PerdureError
from jobs.capture.archive.description import Section
from jobs.capture.archive.task import File, Task


class Child(NamedTuple):
    """Something that a collection lists. It becomes an item of its own."""

    locator: str
    kind: ArchiveKind | None = None
    hints: dict[str, Any] = {}  # noqa: RUF012  What the listing says of it, for its task's `hints`.


@dataclass(kw_only=True)
class Archived:
    """An archiver's result, which becomes an entry."""

    identity: str
    url: str  # The canonical one.
    title: str | None
    source_kind: SourceKind
    entity_kind: EntityKind
    representation: Representation
    published_at: datetime | None = None
    metadata: dict[str, Any] = field(default_factory=dict)
    files: Sequence[File] = ()
    # The files' paths are already safe and distinct, and the metadata refers to them.
    paths_are_final: bool = False
    description: Sequence[Section] | None = None  # Text for search, besides the title.
    description_url: str | None = None  # Set this if a captured page already uses `url`.
    children: Sequence[Child] = ()
    failure: PerdureError | None = None  # Why it is incomplete. The entry is kept, and the item fails.
    # A part that could not be had, and why. It becomes a failed item of its own, which can be retried alone.
    missing_part: tuple[Child, PerdureError] | None = None
    # The incomplete entry of an earlier try. These files replace those of its files that are not indexed.
    repairs: UUID | None = None


class AlreadyArchived(NamedTuple):
    """The result when an existing entry already holds what was asked for."""

    entry: Entry
    url: str


class Archiver(ABC):
    kind: ClassVar[ArchiveKind]

    async def matches_url(self, task: Task) -> bool:
        """Whether the address alone shows that this archiver should take the item."""
        return False

    async def matches_response(self, task: Task) -> bool:
        """Whether `task.landing()` shows that this archiver should take the item.

        It is called only if no archiver's `matches_url` accepts the address.
        """
        return False

    @abstractmethod
    async def archive(self, task: Task) -> Archived | AlreadyArchived:
        """Archive the item. Raising a PerdureError fails this item alone."""
