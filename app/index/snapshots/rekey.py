"""Gives the pages that an earlier release made today's keys, and merges those that are now one page."""

from uuid import UUID

from app.core.entries.models import DERIVED_VERSION
from app.infra.db.locks import begin_removal
from app.infra.db.sql import columns, fetch, statements
from app.infra.network.pages import address_key, page_address

SQL = statements(__file__)

BATCH_PAGES = 1000


async def sources_to_rekey(only: int | None) -> list[int]:
    return [source_id for (source_id,) in await fetch(SQL["sources"], DERIVED_VERSION, only)]


async def rekey_batch(source_id: int) -> bool:
    """Rekeys a source's next pages, and returns whether more remain.

    Of merged pages the oldest keeps its id. Call inside a transaction.
    """
    ((last_id,),) = await fetch(SQL["begin"], source_id, DERIVED_VERSION)
    if last_id is None:
        return False
    await begin_removal()
    pages = await fetch(SQL["next"], source_id, last_id, BATCH_PAGES)
    addresses = ((id, key, page_address(url)) for id, key, url in pages)
    keyed = [(id, old, address_key(address), address) for id, old, address in addresses]
    if moving := [page for page in keyed if page[1] != page[2]]:
        await _move(source_id, moving)
    await fetch(SQL["reach"], source_id, pages[-1]["id"] if pages else None)
    return bool(pages)


async def _move(source_id: int, pages: list[tuple[int, UUID, UUID, str]]) -> None:
    ids, old_keys, keys, _ = columns(pages)
    holders = await fetch(SQL["holders"], source_id, keys, ids)
    heirs: dict[UUID, int] = {}
    keyed = sorted([*map(tuple, holders), *zip(ids, keys, strict=True)])
    merged = [(id, heir) for id, key in keyed if (heir := heirs.setdefault(key, id)) != id]
    if merged:
        await fetch(SQL["merge"], *columns(merged))
        await fetch(SQL["drop"], [id for id, _ in merged])
    await fetch(SQL["rekey"], *columns((id, key, address) for id, _, key, address in pages))
    await fetch(SQL["relink"], old_keys, keys)
