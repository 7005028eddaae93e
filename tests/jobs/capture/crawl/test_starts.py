"""A job that did not get what it was asked for does not end as a plain success."""

import json

import pytest

from jobs.capture.shared import fetcher
from tests.support.crawls import captured, crawl, items, records
from tests.support.site import html, redirect, reply

pytestmark = pytest.mark.usefixtures("local_worker")

FEEDS = {
    "application/rss+xml": "<rss><channel><link>/home</link><item><guid>{url}</guid></item></channel></rss>",
    "application/rdf+xml": "<rdf:RDF><item rdf:about='x'><link>{url}</link></item></rdf:RDF>",
    "text/html": '<?xml version="1.0"?><feed><entry><link rel="edit" href="/edit"/><link href="{url}"/></entry>',
    "application/feed+json": json.dumps(
        {"version": "https://jsonfeed.org/1.1", "items": [1, {"url": "{url}"}]}
    ),
    "application/xml": "<urlset><url><loc>{url}</loc></url></urlset>",
}


@pytest.fixture(autouse=True)
def no_waits(monkeypatch, configure):
    monkeypatch.setattr(fetcher, "RETRY_SECONDS", ())
    configure(retry_delays="0")


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (reply("Gone", 410), "answered 410"),
        (reply("No", 403), "answered 403"),
        (reply(status=204), "no content"),
        (reply(status=302), "answered 302"),
        (redirect("http://other.invalid/"), "redirects to http://other.invalid/"),
    ],
)
async def test_a_start_that_gives_no_page_fails_and_its_answer_is_kept(admin, site, answer, words):
    site["/bad"], site["/good"] = answer, html("Good", links=["/missing"])
    job = await crawl(admin, f"{site.url}/bad", f"{site.url}/good")

    assert (job.status, job.done, job.failed) == ("PARTIAL", 2, 1)
    assert words in (await items(job, "FAILED"))[f"{site.url}/bad"]
    assert await captured(job, site) == ["/bad", "/good", "/missing"]


async def test_a_site_whose_start_has_gone_is_asked_for_its_earlier_pages(admin, site):
    assert (await crawl(admin, site.url)).status == "FAILED"
    site["/"], site["/a"] = html(links=["/a"]), html("A")
    await crawl(admin, site.url)
    del site["/"]
    job = await crawl(admin, site.url)
    assert (job.status, await captured(job, site)) == ("PARTIAL", ["/", "/a"])


@pytest.mark.parametrize("media", FEEDS)
async def test_a_feed_gives_its_items_from_any_folder(admin, site, media):
    site["/feeds/all"] = reply(FEEDS[media].replace("{url}", f"{site.url}/news/a"), media=media)
    site["/news/a"] = html("A", links=["/news/unlisted"])
    job = await crawl(admin, f"{site.url}/feeds/all")
    assert (job.status, job.notices) == ("SUCCEEDED", [])
    assert await captured(job, site) == ["/feeds/all", "/news/a"]


async def test_an_index_of_sitemaps_gives_their_pages_and_names_those_elsewhere(admin, site):
    site["/maps/all"] = reply("<sitemapindex><loc>/maps/1</loc></sitemapindex>", media="text/xml")
    site["/maps/1"] = reply("<urlset><loc>/a</loc><loc>http://other.invalid/b</loc>", media="text/xml")
    site["/a"] = html("A")
    job = await crawl(admin, f"{site.url}/maps/all")
    assert await captured(job, site) == ["/a", "/maps/all"]
    assert "http://other.invalid/b. A start URL lists it" in job.notices[0]


async def test_notices_tell_of_a_dead_end_and_name_what_was_refused(admin, site):
    site["/docs/"] = html(links=["/docs/", "/elsewhere"])
    site["/"], site["/staff"] = html(links=["/docs/", "/staff"]), reply(status=403)
    assert "leads to no other page" in (await crawl(admin, f"{site.url}/docs/")).notices[0]
    job = await crawl(admin, site.url)
    assert job.status == "SUCCEEDED" and f"refused 1 of 4 URLs: {site.url}/staff." in job.notices[0]


async def test_an_outage_of_robots_txt_is_recorded_and_obeyed(admin, site):
    site.fallback = reply("Down for repairs", 503)
    job = await crawl(admin, site.url)
    kept, *_ = await records(job, "response")
    assert (job.status, kept.status, kept.body) == ("FAILED", "503", b"Down for repairs")
    assert list(site.hits) == ["/robots.txt"]
