import asyncio
import random
from datetime import timedelta
from itertools import product

import pytest
from tortoise.transactions import in_transaction

from app.core.accounts.viewer import STRANGER
from app.core.entries.models import Entry
from app.core.jobs.models import JobKind
from app.core.visibility import Access, Visibility, visible
from app.index.changes.edits import ChangeKind, Significance
from app.index.changes.models import Change
from app.index.changes.queries import ChangeFilter, list_changes
from app.index.reindex import start_rebuild
from app.index.snapshots.models import Page, Snapshot
from app.index.snapshots.queries import list_snapshots
from app.index.totals import count_changes, editions, snapshot_totals, source_summaries
from app.infra.db.sql import fetch, fetch_value
from app.infra.network.pages import page_key
from tests.support.factories import FIRST_DAY, SITE, make_entry, make_user, open_to_strangers
from tests.support.workers import finished


def page(fee):
    return f"<title>Fees</title><p>The licence costs {fee} pounds for each household."


@pytest.fixture
async def reader(archive):
    return await make_user()


@pytest.fixture
async def entries(reader):
    await open_to_strangers()
    public = {"visibility": Visibility.PUBLIC}
    return [
        await make_entry({"/a": page(1), "/b": page(2)}, **public),
        await make_entry({"/a": page(3), "/b": page(2), "/c": page(4)}, day=1, **public),
        await make_entry({"/a": page(5), "/d": page(6)}, day=2, owner=reader),
        await make_entry({"/a": page(7), "/e": page(8)}, day=3, visibility=Visibility.UNLISTED),
        await make_entry({"/a": page(9)}, day=4, source="other"),
    ]


def summary_of(rows):
    ordered = sorted(rows, key=lambda row: (row.captured_at, row.id))
    pages = len({row.page_id for row in rows})
    return len(rows), pages, ordered[0].captured_at, ordered[-1].captured_at, ordered[-1].id


def figures(found):
    return found.snapshots, found.pages, found.first_capture, found.last_capture, found.latest_snapshot_id


async def assert_exact(*viewers):
    """Every total equals a count of the rows themselves."""
    for viewer in viewers:
        rows = await visible(Snapshot, viewer, Access.INDEX)
        totals = await snapshot_totals(viewer)
        assert totals.snapshots == len(rows) == await (await list_snapshots(viewer)).count()
        assert totals.pages == len({row.page_id for row in rows})
        assert totals.latest_capture == max((row.captured_at for row in rows), default=None)
        assert await count_changes(viewer) == await (await list_changes(viewer)).rows.count()
        summaries = await source_summaries(viewer)
        assert totals.sources == len(summaries) == len({row.source_id for row in rows})
        for summary in summaries:
            own = [row for row in rows if row.source_id == summary.source.id]
            assert figures(summary) == summary_of(own)
            assert {e.entry.id: figures(e) for e in await editions(viewer, summary.source)} == {
                entry_id: summary_of([row for row in own if row.entry_id == entry_id])
                for entry_id in {row.entry_id for row in own}
            }


async def copy_snapshot(entry, new_id, page_id):
    await Page.get_or_create(
        id=page_id, source_id=entry.source_id, key=page_key(f"{SITE}/{page_id}"), url=f"{SITE}/{page_id}"
    )
    at = FIRST_DAY + timedelta(hours=new_id)
    await Snapshot.create(
        id=new_id, entry_id=entry.id, source_id=entry.source_id, page_id=page_id, url=SITE, captured_at=at
    )


async def test_each_viewer_is_given_the_totals_of_what_they_see(api, entries):
    stats = (await api.stranger("Stats"))["stats"]
    assert (stats["snapshots"], stats["pages"], stats["changes"]) == (5, 3, 2)
    assert stats["sourcesWithSnapshots"] == 1
    assert stats["lastCapturedAt"].startswith("2024-01-02T12")
    (source,) = (await api.stranger("SourceSummaries"))["sources"]["nodes"]
    assert (source["summary"]["snapshots"], source["summary"]["pages"]) == (5, 3)
    listed = (await api("Editions", source="example"))["entries"]["nodes"]
    assert [entry["summary"]["snapshots"] for entry in listed] == [2, 2, 3, 2]
    by_link = "query ($id: ID!) { entry(id: $id) { summary { pages latestSnapshot { id } } snapshots { totalCount } } }"
    unlisted = (await api.stranger(by_link, id=str(entries[3].id)))["entry"]
    assert unlisted["summary"]["pages"] == unlisted["snapshots"]["totalCount"] == 2


async def test_totals_stay_exact_through_any_writes(admin, reader, entries):
    chance = random.Random(1)
    for step in range(1, 41):
        entry, other = chance.choice(entries[:4]), chance.choice(entries)
        victim = Snapshot.filter(id=chance.choice(await Snapshot.all().order_by("captured_at", "url")).id)
        await copy_snapshot(entry, step, 4096 * 10**6 + chance.choice([-1, 0, 1, 4095, 4096]))
        await chance.choice(
            [
                lambda rows, _: rows.delete(),
                lambda rows, other: rows.update(guard_id=other.id),
                lambda rows, _: rows.update(captured_at=FIRST_DAY + timedelta(days=chance.randint(-9, 9))),
                lambda _, other: Entry.filter(id=other.id).update(visibility=chance.choice(list(Visibility))),
            ]
        )(victim, other)
        await assert_exact(chance.choice([admin, reader, STRANGER]))
    for entry in entries:
        await entry.delete()
        await assert_exact(admin, reader, STRANGER)
    assert await fetch_value("SELECT (SELECT count(*) FROM snapshot_tally) + count(*) FROM change_tally") == 0


@pytest.mark.parametrize("size", [1, 2, 5])
async def test_paging_entry_by_entry_gives_every_visible_snapshot_in_order(reader, entries, size):
    for number in range(1, 30):
        await copy_snapshot(entries[number % 5], number * 4, 10**9 + 4096 * (number % 3) + number % 5)
    listing, seen, after = await list_snapshots(reader), [], None
    while found := (await listing.slice(size, after)).rows:
        seen, after = seen + found, listing.cursor(found[-1])
    assert seen == await visible(Snapshot, reader, Access.INDEX).order_by("-captured_at", "-id")
    assert len(seen) == 24


async def test_changes_are_counted_exactly_for_any_period_and_filter(admin, entries):
    moments = [None, *(FIRST_DAY + timedelta(hours=hours) for hours in (12, 23, 24, 25, 36, 48, 73))]
    periods = [(a, b) for a, b in product(moments, moments) if not (a and b and b <= a)]
    filters = [ChangeFilter(since=since, until=until) for since, until in periods] + [
        ChangeFilter(kinds=(ChangeKind.ADDED,)),
        ChangeFilter(significance=(Significance.NOISE,)),
        ChangeFilter(source="other"),
        ChangeFilter(job=entries[2].job_id),
    ]
    counts = set()
    for only in filters:
        listing = await list_changes(admin, only)
        counts.add(count := await listing.count())
        assert count == await listing.rows.count(), only
    assert counts >= {0, 2, 4, 6}


async def test_writers_of_one_entry_do_not_wait_for_each_other(admin, entries):
    first, second = await Change.filter(entry_id=entries[1].id)
    written, release = asyncio.Event(), asyncio.Event()

    async def write(number, change):
        await copy_snapshot(entries[1], number, 10**9 + number)
        await Change.filter(id=change.id).update(significance=Significance.NOISE)

    async def hold():
        async with in_transaction():
            await write(1, first)
            written.set()
            await release.wait()

    async with asyncio.TaskGroup() as tasks:
        tasks.create_task(hold())
        await written.wait()
        async with in_transaction():
            await fetch("SET LOCAL lock_timeout = '1s'")
            await write(2, second)
        release.set()
    await assert_exact(admin, STRANGER)


async def test_a_reindex_mends_damaged_tallies(admin, entries, local_worker):
    await fetch("UPDATE snapshot_tally SET snapshots = 99, pages = ~pages")
    await fetch("DELETE FROM change_tally")
    await finished(await start_rebuild(admin, JobKind.INDEX))
    await assert_exact(admin, STRANGER)
