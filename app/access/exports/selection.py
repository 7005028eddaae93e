"""What an export covers: an entry with its parts, or a source, as far as the viewer may read it."""

import json
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from typing import NamedTuple
from uuid import UUID

from tortoise.expressions import Subquery
from tortoise.queryset import QuerySet

from app.core.accounts.viewer import Viewer
from app.core.entries.damage import known_damage
from app.core.entries.models import Artifact, ArtifactRole, Entry
from app.core.entries.paths import file_stem
from app.core.sources.models import Source
from app.core.sources.queries import get_source
from app.core.visibility import Access, Visibility, visible
from app.index.snapshots.models import Capture
from app.infra.errors import Conflict, NotFound

DAMAGE_LOG = "logs/damaged.jsonl"

_LISTED = Access.INDEX | Access.CONTENT
_LINKED = Access.CONTENT | Access.BY_LINK
_BATCH = 500
_OMISSIONS_SHOWN = 10


class Omission(NamedTuple):
    what: str
    reason: str


@dataclass
class Selection:
    viewer: Viewer
    access: Access
    source: Source
    name: str  # Safe as the name of a file.
    title: str
    entry_ids: list[UUID]  # Oldest first.
    entry_id: UUID | None = None  # The requested entry, or None for a whole source.
    # The writer keeps these tallies as it goes.
    exported: int = field(default=0, init=False)
    omitted: int = field(default=0, init=False)
    first_omissions: list[Omission] = field(default_factory=list, init=False)
    notes: list[str] = field(default_factory=list, init=False)

    def entries(self) -> QuerySet[Entry]:
        # A source may have more entries than a statement can have parameters.
        return (
            Entry.filter(id__in=self.entry_ids)
            if self.entry_id
            else visible(Entry, self.viewer, self.access).filter(source_id=self.source.id)
        )

    async def require_web_archive(self) -> None:
        ids = Subquery(self.entries().values("id"))
        if not await Artifact.exists(entry_id__in=ids, role=ArtifactRole.WEB_ARCHIVE):
            raise Conflict("It holds no web archive to replay; export it as a folder of its files.", "format")

    def omit(self, what: str, reason: str) -> Omission:
        omission = Omission(what, reason)
        self.omitted += 1
        if self.omitted <= _OMISSIONS_SHOWN:
            self.first_omissions.append(omission)
        return omission

    async def damage_log(self) -> bytes:
        """Returns a JSON line for each selected file that is known to be damaged."""
        files = (await known_damage(self.entry_ids, most=None)).files
        lines = (
            {"entry": str(one.entry_id), "path": one.path, "sha256": one.sha256, "damage": one.damage}
            for one in files
        )
        return "".join(f"{json.dumps(line)}\n" for line in lines).encode()

    def captures(self) -> QuerySet[Capture]:
        return visible(Capture, self.viewer, self.access)

    async def require_entry(self, entry_id: UUID) -> None:
        """Raises if the entry was deleted or hidden.

        Call it after reading one, which may have been cut short.
        """
        if not await visible(Entry, self.viewer, self.access).filter(id=entry_id).exists():
            raise Conflict("An entry was deleted or hidden while it was being exported; export again.")

    async def batches(self, artifact: Artifact, *, revisits: bool) -> AsyncIterator[list[Capture]]:
        rows = self.captures().filter(artifact_id=artifact.id, is_revisit=revisits).order_by("id")
        after = 0
        while batch := await rows.filter(id__gt=after).limit(_BATCH):
            yield batch
            after = batch[-1].id
        await self.require_entry(artifact.entry_id)
        if artifact.indexed_at and not await Artifact.exists(id=artifact.id, indexed_at=artifact.indexed_at):
            raise Conflict("An entry was indexed anew while it was being exported; export again.")


async def select_entry(viewer: Viewer, entry_id: UUID) -> Selection:
    entry = await visible(Entry, viewer, _LINKED).get_or_none(id=entry_id)
    if entry is None:
        raise NotFound("There is no such entry, or it is not open to you; check its id, or sign in.", "entry")
    # The link to an unlisted entry opens its parts as well; a public entry is nobody's secret.
    access = _LINKED if entry.visibility is Visibility.UNLISTED else Access.CONTENT
    ids, parents = [], [entry.id]
    while parents:
        ids += parents
        parents = await _ids(visible(Entry, viewer, access).filter(parent_id__in=parents))
    source = await Source.get(id=entry.source_id)
    name = file_stem(entry, source.code)
    return Selection(viewer, access, source, name, entry.title or source.name, ids, entry.id)


async def select_source(viewer: Viewer, code: str) -> Selection:
    source = await get_source(viewer, code)
    ids = await _ids(visible(Entry, viewer, _LISTED).filter(source_id=source.id))
    if not ids:
        raise NotFound(f"The source {code!r} has no entry that you may read, so nothing to export.", "source")
    return Selection(viewer, _LISTED, source, source.code, source.name, ids)


async def _ids(entries: QuerySet[Entry]) -> list[UUID]:
    return [entry_id for (entry_id,) in await entries.order_by("archived_at", "id").values_list("id")]
