"""Changes an entry's title, visibility and owner."""

from collections.abc import Mapping
from typing import Any
from uuid import UUID

from pydantic import Field
from tortoise.transactions import in_transaction

from app.core.accounts.users import get_user
from app.core.accounts.viewer import Viewer
from app.core.entries.models import MAX_TITLE_CHARS, Entry
from app.core.entries.queries import get_entry
from app.core.visibility import Visibility
from app.infra.errors import Conflict, Forbidden
from app.infra.preconditions import Expected, require_unchanged
from app.infra.validation import Checked, Text, checked


class EntryChanges(Checked):
    title: Text | None = Field(None, max_length=MAX_TITLE_CHARS, description="Its title; empty for none.")
    visibility: Visibility = Field(Visibility.PRIVATE, description="Who may see it and its children.")
    owner: UUID | None = None


async def lock_own_entry(viewer: Viewer, entry_id: UUID, to: str) -> Entry:
    """Lock an entry that the viewer may change. Call this in a transaction.

    A job that adds a child takes the same lock, and so sees any change.
    """
    entry = await get_entry(viewer, entry_id)
    # Only those who may change the entry may lock it. Its owner can change while we wait, so check again.
    if viewer.is_owner_or_admin(entry.owner_id):
        await Entry.select_for_update(no_key=True).get_or_none(id=entry_id)
        entry = await get_entry(viewer, entry_id)
    if not viewer.is_owner_or_admin(entry.owner_id):
        raise Forbidden(f"Only an entry's owner or an administrator may {to}; sign in as one of them.")
    return entry


async def update_entry(
    viewer: Viewer, entry_id: UUID, values: Mapping[str, Any], expected: Expected = None
) -> Entry:
    """Change the fields that `values` names. Children take their parent's visibility and owner."""
    changes = checked(EntryChanges, values)
    async with in_transaction():
        entry = await lock_own_entry(viewer, entry_id, "change it")
        present = {"title": entry.title, "visibility": entry.visibility, "owner": str(entry.owner_id)}
        require_unchanged(expected, present, changes.model_dump(mode="json", exclude_unset=True))
        inherited: dict[str, Any] = {}
        if "visibility" in values and changes.visibility is not entry.visibility:
            inherited["visibility"] = changes.visibility
        if changes.owner:
            viewer.require_admin("give an entry to another owner")
            if (await get_user(viewer, changes.owner, "owner")).id != entry.owner_id:
                inherited["owner_id"] = changes.owner
        if inherited and entry.parent_id:
            field = "visibility" if "visibility" in inherited else "owner"
            raise Conflict(f"A child has its parent's {field}; change the entry {entry.parent_id}.", field)
        if "title" in values:
            await Entry.filter(id=entry.id).update(title=" ".join((changes.title or "").split()) or None)
        if inherited:
            await _pass_down(entry.id, inherited)
        return await Entry.get(id=entry.id)


async def _pass_down(entry_id: UUID, columns: dict[str, Any]) -> None:
    # Each generation is locked by its update before the next is read, so no child being added is missed.
    await Entry.filter(id=entry_id).update(**columns)
    parents = [entry_id]
    while parents:
        children = Entry.filter(parent_id__in=parents)
        await children.update(**columns)
        parents = [child_id for (child_id,) in await children.values_list("id")]
