import pytest

from app.capture.sources.service import update_source
from app.core.entries.models import Entry
from app.core.jobs.models import Job, JobKind
from app.index.changes.models import Change, SiteEdit
from app.index.changes.timelines import MOMENTS_AT_ONCE
from tests.support.entries import response, stored_entry
from tests.support.factories import SITE, Served, make_entry
from tests.support.site import html
from tests.support.workers import finished

GONE, DOWN = Served("Not found", status=404), Served("Sorry", status=503)
STORY = "The harbour was dredged in spring, and the ferry now calls twice a day on its way to the islands."


def page(text=STORY, title="Ferry", footer="Town hall"):
    return html(title, f"<p>{text}</p>") + f"<footer>{footer}</footer>"


def moved(to):
    return Served("", "application/octet-stream", 301, (("Location", to),))


async def content():
    found = await Change.filter(significance="CONTENT").order_by("captured_at", "url")
    return [(change.captured_at.day - 1, change.url.removeprefix(SITE), change.kind) for change in found]


@pytest.mark.parametrize(
    ("history", "expected"),
    [
        ([page(), GONE, GONE, page()], [(1, "REMOVED"), (3, "RESTORED")]),
        ([page(), Served("{}", "application/json", 410)], [(1, "REMOVED")]),
        ([page(), moved("/b"), moved("/b"), GONE], [(1, "MOVED"), (3, "REMOVED")]),
        ([page(), DOWN, Served("No", status=403), None, page()], []),
        ([page(), moved("/a?utm_source=x")], []),
        ([GONE, page()], [(1, "ADDED")]),
        ([DOWN, page()], []),
        ([None, DOWN, page()], [(2, "ADDED")]),
        ([None, GONE, moved("/b")], []),
    ],
)
async def test_what_happened_to_a_page(archive, history, expected):
    for day, state in enumerate(history):
        await make_entry({"/": html("Home"), **({"/a": state} if state else {})}, day=day)

    assert await content() == [(day, "/a", kind) for day, kind in expected]


@pytest.mark.parametrize("answer", [GONE, moved("/travel/ferry")])
async def test_a_move_is_reported_once(archive, answer):
    await make_entry({"/ferry": page(), "/bus": page("The bus leaves from the square at noon.", "Bus")})

    new = {"/travel/ferry": page(footer="Travel"), "/tram": page("A tram is planned for next year.", "Tram")}
    await make_entry({"/ferry": answer, "/bus": GONE, **new}, day=1)

    assert await content() == [(1, "/bus", "REMOVED"), (1, "/ferry", "MOVED"), (1, "/tram", "ADDED")]
    assert (await Change.get(kind="MOVED")).moved_to == f"{SITE}/travel/ferry"
    assert (await Change.get(significance="NOISE")).reason.endswith(f"{SITE}/ferry")


def edition(version, footer, fee):
    pages = {
        f"/{n}": page(f"Chapter {n} of the handbook.</p><p>Handbook {version}, part {n}", f"Part {n}", footer)
        for n in range(8)
    }
    pages["/0"] = pages["/0"].replace("<ul>", f"<p>The fee is {fee} crowns.</p><ul>")
    return pages


async def test_what_one_edit_does_across_a_site_is_reported_once(archive, rebuild):
    await make_entry(edition("4.1", "Town hall", 10))
    await make_entry(edition("4.2", "Town hall and library", 12), day=1)

    async def judged():
        assert await content() == [(1, "/0", "EDITED")]
        region, words = sorted(await SiteEdit.all().values_list("summary", flat=True))
        assert region == "The footer changed on 8 pages."
        assert words.startswith("“4.1,” became “4.2,” on 8 pages, as in the paragraph “Handbook 4.2, part ")
        assert "on 8 pages" in (await Change.get(url=f"{SITE}/3")).reason
        return await Change.all().order_by("id").values()

    first = await judged()
    change = await Change.get(significance="CONTENT")
    assert (change.summary, change.lines_changed) == ("“10” became “12” under “Part 0”.", 1)
    assert 0 < change.ratio < 0.1
    await rebuild(JobKind.DIFF)
    assert await judged() == first


async def test_the_same_edit_on_a_few_pages_or_on_copies_of_one_is_content(archive):
    def site(fee):
        others = {f"/{n}": page(title=f"Page {n}") for n in range(12)}
        few = {f"/{n}": page(f"The fee is {fee}.", f"Page {n}") for n in range(3)}
        return others | few | {f"/copy?n={n}": page(f"We open at {fee}.") for n in range(9)}

    await make_entry(site(10))
    await make_entry(site(12), day=1)

    assert len(await content()) == 12
    assert not await SiteEdit.exists()


async def test_changing_a_sources_rules_compares_again(admin, local_worker):
    for day in range(2):
        await make_entry(
            {"/a": page(f"<span class=tip>Tip {day}</span>"), "/b": page(footer=f"Call {day}")}, day=day
        )
    assert await content() == [(1, "/a", "EDITED")]

    await update_source(
        admin, "example", {"change_rules": {"ignore_selectors": [".tip"], "watch_selectors": ["footer"]}}
    )
    await finished(await Job.get(kind=JobKind.DIFF))

    assert await content() == [(1, "/b", "EDITED")]


async def test_a_first_crawl_imported_as_several_files_is_one_baseline(archive, rebuild):
    for day, paths in [(0, "ab"), (0.1, "cd"), (0.2, "abce")]:
        await make_entry({f"/{path}": html(path) for path in paths}, day=day)
    await Entry.all().update(source_kind="IMPORT")

    await rebuild(JobKind.DIFF)

    assert await content() == [(0, "/e", "ADDED")]


async def test_a_cancelled_first_crawl_leaves_the_baseline_to_the_next(archive):
    first = await make_entry({"/a": html("a")})
    await Entry.filter(id=first.id).update(metadata={"unfinished": True})

    for day, paths in [(1, "ab"), (2, "abc")]:
        await make_entry({f"/{path}": html(path) for path in paths}, day=day)

    assert await content() == [(2, "/c", "ADDED")]


async def test_a_long_timeline_is_compared_whole(admin, rebuild):
    days = range(1, MOMENTS_AT_ONCE + 5)
    await stored_entry(admin, [response("/a", page(f"The fee is {day}."), day) for day in days])

    await rebuild()

    assert await Change.filter(kind="EDITED", significance="CONTENT").count() == len(days) - 1
