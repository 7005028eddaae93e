"""Each count is followed to the list that it opens."""

import re

from playwright.async_api import expect

from app.capture.sources.service import create_source
from app.core.entries.models import Entry
from app.core.jobs.control import cancel_job
from app.core.jobs.models import JobStatus
from app.core.visibility import Visibility
from tests.support.factories import SITE, Served, make_entry, make_job, open_to_strangers
from tests.support.site import html

GONE = Served(html("Not found"), status=404)


async def test_each_count_is_the_length_of_the_list_that_it_opens(console, api, admin):
    tab, tides = console.tab, html("Tides", "<p>High tides at noon.</p>")
    await make_entry({"/": tides, "/old": tides, "/never": GONE})
    await make_entry({"/": tides, "/new": tides}, day=200)
    filed = await make_entry({"/": "<html lang=fr><p>Tides"}, day=400, source="other")
    part = await make_entry({}, source="other")
    await Entry.filter(id=part.id).update(parent_id=filed.id)
    await api("TaxonomyNodeCreate", input={"name": "Sea"})
    await api("TaxonomyAssign", input={"entry": str(filed.id), "nodes": ["/sea"]})

    await console.open("/", admin)
    await expect(tab.locator(".list > li")).to_have_count(1)  # Its one change is a page that was added.
    for path, links, at_least in (
        ("/", ".totals a:not(:last-child)", 5),
        ("/sources/example", ".facts a[href^='/search']", 2),
        ("/search?q=tides", ".facet a", 5),
        ("/search?q=tides&from=2024-06-01", ".facet[aria-label=Year] a", 2),
        ("/entries", ".subject-links a:has(.small)", 1),
        ("/entries?source=example", ".subject-links a:has(.small)", 0),
        ("/search?q=day", "nav.card a[href^='/entries?']", 1),
    ):
        await console.open(path)
        found = await tab.locator(links).evaluate_all("all => all.map(a => [a.textContent, a.href])")
        assert len(found) >= at_least, path
        for text, href in found:
            await tab.evaluate("href => import('/console/lib/navigation.js').then(({go}) => go(href))", href)
            await console.settled()
            assert await tab.locator(".list > li").count() == int(re.findall(r"\d+", text)[-1]), (path, text)


async def test_lists_and_facts_say_what_is_so_now(console, admin):
    await create_source(admin, {"code": "flat", "default_options": {"max_depth": 0, "obey_robots": False}})
    await console.open("/sources/flat", admin)
    await console.sees("0 links deep")
    await console.sees("Ignored")

    job = await make_job(status=JobStatus.PAUSED, options={"start_urls": [f"{SITE}/"]})
    await console.open("/jobs?status=PAUSED")
    await console.sees(f"Crawl: {SITE}/ (job {job.id})")
    await cancel_job(admin, job.id)
    await console.sees("No jobs match")


async def test_an_unlisted_entrys_link_opens_where_strangers_may_only_read(console):
    entry = await make_entry({"/": html("Tides")}, visibility=Visibility.UNLISTED)
    await open_to_strangers(index=False)
    await console.open(f"/entries/{entry.id}")
    await expect(console.tab.locator("h1")).to_have_text(entry.title)
    await console.sees("pages.warc.gz")
    link = console.tab.get_by_role("link", name="Tides")
    await expect(link).to_have_attribute("href", re.compile("^/replay/"))


async def test_on_a_phone_a_hit_says_that_it_is_gone_and_opens_on_its_replay(console, admin):
    tab = console.tab
    for day, words in enumerate(["two", "nine", None]):
        page = html("Ferry fares for the coming summer", f"<p>It costs {words} pounds.") if words else GONE
        entry = await make_entry({"/": page, "/a.png": Served(b"\x89PNG", "image/png")}, day=day)
    await Entry.all().update(title=f"{SITE}/")
    await Entry.filter(id=entry.id).update(title="Ferry company")
    await tab.set_viewport_size({"width": 390, "height": 740})
    await console.open("/search?q=ferry", admin)
    await console.sees("Gone from the site as of 3 Jan 2024")
    await console.sees("Ferry company")
    await tab.locator(".hit .title").click()
    await console.sees("2 Jan 2024, 12:00 UTC")
    assert (await tab.locator(".replay").bounding_box())["y"] < 600

    await console.open(f"/page?url={SITE}/a.png")
    await expect(tab.get_by_role("link", name="Download")).to_have_count(3)
