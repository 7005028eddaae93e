"""Finds site-wide edits: those that one crawl met on so many pages that they belong to the site's template."""

from uuid import UUID

import msgspec
from asyncpg import Record

from app.index.changes.edits import Edit
from app.index.changes.fingerprints import Likeness, is_widespread, likeness_of, prints_of, site_of
from app.index.changes.models import Change, SiteEdit
from app.index.changes.summary import describe_site_edit
from app.infra.db.sql import fetch, lock_until_commit, statements
from app.infra.network.urls import hashed

SQL = statements(__file__)

MAX_SITE_EDITS = 1000  # Of one crawl; the most widespread are kept.


async def learn_site_edits(job_id: int, entry_id: UUID, *, is_upgrade: bool = False) -> dict[int, int]:
    """Stores a crawl's site-wide edits.

    Returns the number of pages for each print that makes an edit TEMPLATE. Call inside a transaction.
    """
    await lock_until_commit(f"site edits {entry_id}")
    shared = await fetch(SQL["shared_prints"], entry_id, 4 * MAX_SITE_EDITS)
    compared = dict(map(tuple, await fetch(SQL["compared"], entry_id))) if shared else {}
    widespread = [
        row for row in shared if is_widespread(row["print"], row["documents"], compared.get(row["site"], 0))
    ]
    learnt = {
        row["print"]: row["pages"] for row in widespread if likeness_of(row["print"]) is not Likeness.REGION
    }
    earlier = dict(await SiteEdit.filter(entry_id=entry_id).values_list("print", "is_quiet"))
    if earlier or learnt:
        await fetch(SQL["judge_again"], entry_id, [*earlier, *learnt], job_id)
        await SiteEdit.filter(entry_id=entry_id).delete()
    reported = await _reported(widespread, learnt)
    for edit in reported:
        edit.is_quiet = earlier.get(edit.print, is_upgrade)
    await SiteEdit.bulk_create(reported)
    return learnt


async def _reported(widespread: list[Record], learnt: dict[int, int]) -> list[SiteEdit]:
    reported = []
    for row in widespread[:MAX_SITE_EDITS]:
        change, print_ = await Change.get(id=row["example"]), row["print"]
        site = site_of(change.url)
        edit = next(
            one for one in msgspec.convert(change.edits, list[Edit]) if print_ in prints_of(one, site)
        )
        # An edit has two prints, and is reported under the one that more pages share.
        if print_ in learnt and print_ != max(prints_of(edit, site), key=lambda one: learnt.get(one, 0)):
            continue
        edit.pages = learnt.get(print_, 0)
        reported.append(
            SiteEdit(
                id=hashed(f"{change.entry_id} {print_}").int % 2**53,
                example_id=change.id,
                **{
                    name: getattr(change, name)
                    for name in (*Change.ENTRY_COLUMNS, "source_id", "captured_at")
                },
                print=print_,
                pages=row["pages"],
                summary=describe_site_edit(edit, row["pages"]),
                edit=msgspec.to_builtins(edit),
            )
        )
    return reported
