"""Decides whether this home may write to a copy, before a replication or repair begins."""

import asyncio
from contextlib import ExitStack

from app.formats.ocfl.inventory import Inventory
from app.formats.ocfl.root import StorageRoot
from app.formats.ocfl.staging import token_lock
from app.preservation.replica.format import INSTANCE_ID, entry_id_of
from app.preservation.replica.object_state import ObjectState
from app.preservation.replica.root import archive_id_for
from app.preservation.replica.tokens import Ahead, inventories, is_known, new_token, read_token, write_token


async def require_no_conflict(root: StorageRoot) -> None:
    """Refuses a copy that is another archive's, or is ahead of the database.

    Afterwards the copy has a token that the database knows. An unknown token is accepted if writing would
    change nothing, as when a dump already held the changes that were replicated just after it.
    """
    await archive_id_for(root)
    found = await asyncio.to_thread(read_token, root)
    if not await is_known(root):
        held = inventories(root)
        while inventory := await asyncio.to_thread(next, held, None):
            if not await _agrees(root, inventory):
                raise Ahead(root, f" (such as to {inventory.id})")
    elif found:
        return
    with ExitStack() as stack:
        await asyncio.to_thread(stack.enter_context, token_lock(root))
        if await asyncio.to_thread(read_token, root) == found:
            await asyncio.to_thread(write_token, root, await new_token(root))


async def _agrees(root: StorageRoot, inventory: Inventory) -> bool:
    """Whether the object already holds exactly what the database would write to it."""
    present = inventory.files()
    with ExitStack() as spools:
        wanted = ObjectState(present, spools)
        if entry_id := entry_id_of(inventory.id):
            await wanted.of_entry(entry_id)
            if not wanted.files:  # An entry that the database never had is a change that it lacks.
                return not present
        elif inventory.id == INSTANCE_ID:
            await wanted.of_instance(await archive_id_for(root))
    stored = inventory.fixity.get("sha256", {})
    return present.keys() - wanted.kept <= wanted.files.keys() and all(
        path in present and stored.get(content.digests["sha256"]) == inventory.manifest[present[path]][:1]
        for path, content in wanted.files.items()
    )
