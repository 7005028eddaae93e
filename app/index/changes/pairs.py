"""Compares any two snapshots, under their source's rules."""

from collections.abc import Iterable
from pathlib import Path
from typing import Protocol

from app.core.sources.models import Source
from app.index.changes.compare import Side, compare_sides
from app.index.changes.edits import Comparison
from app.index.changes.rules import ChangeRules
from app.index.documents.store import outdated_documents, packed_contents
from app.index.snapshots.models import Capture
from app.index.snapshots.renderings import rendered_contents
from app.infra.errors import Unavailable
from app.infra.parsers.pool import ParserPool
from app.infra.storage.store import blob_path
from app.infra.validation import checked


class Comparable(Protocol):
    """The fields of a snapshot that a comparison needs."""

    @property
    def id(self) -> int: ...
    @property
    def url(self) -> str: ...
    @property
    def document_id(self) -> int | None: ...
    @property
    def media_type(self) -> str | None: ...


async def rules_of(source_id: int) -> ChangeRules:
    return checked(ChangeRules, (await Source.get(id=source_id)).change_rules or {})


async def sides_of(snapshots: Iterable[Comparable], rules: ChangeRules) -> dict[int, Side]:
    wanted = {one.id: one for one in snapshots}
    packed = await packed_contents({one.document_id for one in wanted.values() if one.document_id})
    sides = {
        one.id: Side(one.url, packed.get(one.document_id or 0), None, one.media_type, one.document_id)
        for one in wanted.values()
    }
    # Selectors need the markup, and two versions of the extractor would show false edits.
    needs_records = rules.needs_markup or 0 < len(await outdated_documents(packed)) < len(packed)
    renderings = await rendered_contents(wanted)
    if needs_records or renderings:
        for capture in await Capture.filter(id__in=[id for id, side in sides.items() if side.packed]):
            side = plain = Side(capture.url, record=_record_of(capture), media_type=capture.media_type)
            rendering = renderings.get(capture.id)
            if not needs_records or (
                rendering and rendering.media_type != "text/html" and not rules.needs_markup
            ):
                side = sides[capture.id]
            elif rendering and rendering.media_type == "text/html":
                side = Side(capture.url, record=_record_of(rendering), media_type=rendering.media_type)
            sides[capture.id] = side._replace(
                rendered_as=rendering.media_type if rendering else None, plain=plain
            )
    return sides


async def compare_snapshots(
    parsers: ParserPool, before: Comparable | None, after: Comparable, rules: ChangeRules
) -> Comparison:
    sides = await sides_of([before, after] if before else [after], rules)
    old = sides[before.id] if before else Side(after.url)
    ((comparison, _),) = await parsers.run(compare_sides, [(old, sides[after.id], rules)])
    return comparison


def _record_of(capture: Capture) -> tuple[Path, int]:
    path = blob_path(capture.original_file or capture.file)
    if not path.exists():
        raise Unavailable(f"The file that holds {capture.url} is missing from the store; restore it.")
    return path, capture.offset if capture.original_offset is None else capture.original_offset
