"""Makes sources what their declarations say."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from tortoise.transactions import in_transaction

from app.capture.sources.fields import SourceFields
from app.capture.sources.preflight import refuse_new_obstacle
from app.core.accounts.viewer import Viewer
from app.core.sources.models import Source
from app.core.sources.service import create_source, update_source
from app.infra.db.sql import lock_until_commit
from app.infra.errors import PerdureError


@dataclass
class Applied:
    """Codes, and the names of changed keys. Never values, since some are secret."""

    created: list[str] = field(default_factory=list)
    changed: dict[str, list[str]] = field(default_factory=dict)
    unchanged: list[str] = field(default_factory=list)
    undeclared: list[str] = field(default_factory=list)


async def apply_sources(
    viewer: Viewer, declarations: Sequence[SourceFields], *, dry_run: bool = False
) -> Applied:
    """All or nothing. An undeclared key goes back to its default; an undeclared source is left alone."""
    viewer.require_admin("manage sources")
    applied = Applied()
    async with in_transaction():
        await lock_until_commit("apply sources")
        present = {source.code: source for source in await Source.all()}
        for declared in declarations:
            wanted = declared.model_dump()
            try:
                refuse_new_obstacle(present.get(declared.code), Source(**wanted))
            except PerdureError as error:
                raise type(error)(f"Source {declared.code!r}: {error}", error.field) from None
            if not (source := present.pop(declared.code, None)):
                applied.created.append(declared.code)
                if not dry_run:
                    await create_source(viewer, wanted)
            elif changes := {key: value for key, value in wanted.items() if getattr(source, key) != value}:
                applied.changed[declared.code] = list(changes)
                if not dry_run:
                    await update_source(viewer, declared.code, changes)
            else:
                applied.unchanged.append(declared.code)
    applied.undeclared = sorted(present)
    return applied
