"""The interface behind which each kind of thing is archived."""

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
    """What becomes an entry."""

    identity: str
    url: str  # The canonical one.
    title: str | None
    source_kind: SourceKind
    entity_kind: EntityKind
    representation: Representation
    published_at: datetime | None = None
    metadata: dict[str, Any] = field(default_factory=dict)
    files: Sequence[File] = ()
    paths_are_final: bool = (
        False  # The files' paths are safe and distinct already, and the metadata names them.
    )
    description: Sequence[Section] | None = None  # What search finds it by, besides its title.
    description_url: str | None = None  # If `url` is taken by a page among the files.
    children: Sequence[Child] = ()
    failure: PerdureError | None = None  # It is incomplete: the entry is kept, and the item fails.
    # A part that could not be had, and why. It becomes a failed item of its own, which can be retried alone.
    missing_part: tuple[Child, PerdureError] | None = None
    repairs: UUID | None = (
        None  # Such an entry of an earlier try, whose files these replace unless they are indexed.
    )


class AlreadyArchived(NamedTuple):
    """An entry that already is what was asked for."""

    entry: Entry
    url: str


class Archiver(ABC):
    kind: ClassVar[ArchiveKind]

    async def matches_url(self, task: Task) -> bool:
        """Whether the address alone shows it to be of this kind."""
        return False

    async def matches_response(self, task: Task) -> bool:
        """Whether `task.landing()` does. This is asked only if no archiver knows the address."""
        return False

    @abstractmethod
    async def archive(self, task: Task) -> Archived | AlreadyArchived:
        """A PerdureError fails this item alone."""
