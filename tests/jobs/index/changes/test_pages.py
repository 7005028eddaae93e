"""One page under many spellings: in changes, in look-up and replay, and across an upgrade."""

from datetime import UTC, datetime

import pytest

from app.access.feeds import feed_items
from app.core.entries.models import Entry
from app.core.jobs.models import Job
from app.index.changes.models import Change
from app.index.changes.queries import ChangeFilter
from app.index.snapshots import store
from app.index.snapshots.models import Page, Snapshot
from app.index.snapshots.queries import nearest_capture, neighbouring_captures, timeline
from app.index.upgrade import count_outdated, start_upgrade
from app.infra.db.sql import fetch
from app.infra.errors import Unavailable
from app.infra.network import urls
from jobs.index import upgrade
from jobs.index.changes import compare as comparing
from jobs.index.snapshots import file
from tests.support.entries import response, stored_entry
from tests.support.raw_warc import raw_record
from tests.support.site import html
from tests.support.workers import finished

A, B = (f"http://a.test/fees;jsessionid={letter * 32}" for letter in "AB")


@pytest.fixture
def crawl(admin, rebuild):
    """Indexes one day's URLs. Each has a text, or the URL that it redirects to."""

    async def add(day, answers):
        entry = await stored_entry(admin, [record(url, text, day) for url, text in answers.items()])
        await Job.filter(id=entry.job_id).update(finished_at=entry.archived_at)
        await rebuild(entry_id=entry.id)
        return entry

    return add


def record(url, text, day):
    head = f"301 Moved\r\nLocation: {text}" if text.startswith("http") else "200 OK"
    block = f"HTTP/1.1 {head}\r\nContent-Type: text/html\r\n\r\n{html('Fees', f'<p>{text}')}"
    return raw_record(block.encode(), url=url, date=f"2020-01-{day:02}T00:00:00Z")


async def changes():
    found = await Change.filter(significance="CONTENT").order_by("captured_at")
    return [(one.captured_at.day, one.kind) for one in found]


async def days(admin, url):
    return [one.captured_at.day for one in (await (await timeline(admin, url)).slice(10, None)).rows]


async def test_a_page_keeps_its_history_through_every_spelling(admin, crawl):
    await crawl(1, {A: "Ten."})
    await crawl(2, {B: "Ten."})
    await crawl(3, {"http://a.test/fees": "https://www.a.test/fees", "https://www.a.test/fees": "Twelve."})
    await crawl(4, {"http://a.test/f%65es": "Unsafe.", "https://www.a.test/fees": "Twelve."})
    assert await changes() == [(3, "EDITED")]
    assert await days(admin, "a.test/fees?utm_source=m") == [1, 2, 3, 3, 4, 4]

    second = await nearest_capture(admin, A, datetime(2020, 1, 2, tzinfo=UTC))
    assert second.url == B
    assert [one.captured_at.day for one in await neighbouring_captures(admin, second)] == [1, 3]


async def test_a_late_capture_is_compared_with_its_neighbours_only(admin, rebuild, monkeypatch):
    async def add(*days):
        entry = await stored_entry(admin, [response("/", f"<p>Edition {day}.", day) for day in days])
        await rebuild(entry_id=entry.id)

    await add(*range(2, 30))
    compared, compare = [], comparing._compare

    async def noting(parsers, events, rules):
        compared.extend(event.after.captured_at.day for event in events)
        return await compare(parsers, events, rules)

    monkeypatch.setattr(comparing, "_compare", noting)
    await add(1, 30)
    assert set(compared) <= {2, 3, 30}
    found = await Change.all().order_by("captured_at")
    assert [(c.before_captured_at.day, c.captured_at.day) for c in found] == [
        (n, n + 1) for n in range(1, 30)
    ]


@pytest.fixture
async def of_the_first_release(crawl, monkeypatch):
    """Three crawls in which each spelling was a page of its own."""

    async def with_tokens(origin, rows, *rest):
        for row in rows:
            row.page_url = urls.page_url(row.url)
        await store.write_indexed(origin, rows, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(store, "address_key", urls.hashed)
        patch.setattr(file, "write_indexed", with_tokens)
        await crawl(1, {A: "Ten."})
        await crawl(2, {B: "Ten."})
        await crawl(3, {"https://www.a.test/fees": "Twelve."})
    await Entry.all().update(derived_version=1)
    await fetch("UPDATE document SET extractor_version = 0, key = gen_random_uuid()")
    await fetch("DELETE FROM page_rekeying")
    await fetch("DELETE FROM capture_spelling")
    assert await changes() == [(2, "ADDED"), (3, "ADDED")]


async def test_before_the_upgrade_old_pages_are_found_and_a_crawl_finds_no_false_change(
    admin, crawl, of_the_first_release
):
    assert (await days(admin, B), await days(admin, "a.test/fees")) == ([2, 3], [3])
    await crawl(4, {"http://a.test/fees": "Twelve."})
    assert await Change.all().count() == 2
    assert await days(admin, "a.test/fees") == [1, 2, 3, 4]


async def test_an_upgrade_merges_pages_keeps_ids_and_tells_no_feed(admin, of_the_first_release, monkeypatch):
    monkeypatch.setattr(upgrade, "BATCH_ENTRIES", 2)
    await Change.filter(url__startswith="https").delete()  # So the upgrade finds this one anew.
    snapshots, first_page = await Snapshot.all().order_by("id"), await Page.all().order_by("id").first()
    cited = await Change.get()

    job = await finished(await start_upgrade(admin))
    assert (job.status, job.done, job.total, await count_outdated()) == ("SUCCEEDED", 3, 3, 0)
    assert await Snapshot.all().order_by("id") == snapshots
    assert await Page.all() == [first_page]
    assert await changes() == [(3, "EDITED")]
    assert (await Change.get(id=cited.id)).significance == "NOISE"
    assert await feed_items(admin, ChangeFilter(), "") == []
    assert (await nearest_capture(admin, "http://a.test/fees", datetime(2020, 1, 1, tzinfo=UTC))).url == A


@pytest.mark.parametrize(
    ("media", "start"),
    [("text/html", "<p>" + "x" * 5_000_001 + "<p>"), ("text/plain", "\0" * 99)],
    ids=["long", "binary"],
)
async def test_a_difference_that_could_not_be_read_is_content(admin, rebuild, media, start):
    entry = await stored_entry(
        admin, [response("/", f"{start}Day {day}", day, media=media) for day in (1, 2)]
    )
    await rebuild(entry_id=entry.id)
    change = await Change.get()
    assert (change.significance, change.truncated) == ("CONTENT", True)
    assert "could not be compared" in change.summary


async def test_a_page_that_is_always_cut_still_shows_its_changes(admin, rebuild):
    block = "HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n<p>The fee is {} crowns."
    records = [
        raw_record(block.format(fee).encode(), date=f"2020-01-0{day}T00:00:00Z", truncated="length")
        for day, fee in enumerate(("ten", "ten", "twelve"), 1)
    ]
    await rebuild(entry_id=(await stored_entry(admin, records)).id)
    assert await changes() == [(3, "EDITED")] and (await Change.get()).truncated


async def test_a_file_that_can_no_longer_be_read_has_changed(admin, rebuild):
    records = [response("/", "<p>Ten.", 1), response("/", "%PDF-1.4 broken", 2, media="application/pdf")]
    await rebuild(entry_id=(await stored_entry(admin, records)).id, status="PARTIAL")
    change = await Change.get()
    assert (change.significance, change.truncated, change.edits) == ("CONTENT", True, [])


async def test_an_interrupted_upgrade_goes_on_where_it_was(admin, of_the_first_release, monkeypatch):
    monkeypatch.setattr(upgrade, "BATCH_ENTRIES", 1)
    marked, mark = [], upgrade.mark_upgraded

    async def failing_once(entries):
        marked.extend(entries)
        if len(marked) == 2:
            raise Unavailable("The store is away.")
        await mark(entries)

    monkeypatch.setattr(upgrade, "mark_upgraded", failing_once)
    job = await finished(await start_upgrade(admin))
    assert (job.status, job.done, len(marked), len(set(marked))) == ("SUCCEEDED", 3, 4, 3)
    assert await changes() == [(3, "EDITED")]
