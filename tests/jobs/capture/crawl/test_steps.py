import asyncio
import random
import subprocess
import sys
from pathlib import Path

import pytest

from app.capture.sources.service import create_source
from app.core.entries.models import Entry
from app.core.jobs.models import Job
from app.core.sources.models import Source
from app.core.visibility import Visibility
from app.index.changes.models import Change
from app.index.snapshots.models import Snapshot
from app.infra.errors import Conflict, Invalid
from app.infra.network.guard import AddressRefused
from tests.support.crawls import begin_crawl, captured, crawl, items, records, warc_paths
from tests.support.site import html, reply, serve_site
from tests.support.workers import running_worker


@pytest.fixture(scope="module")
async def module_worker(services):
    async with running_worker(warc_bytes=20_000) as process:
        yield process


async def test_a_crawl_keeps_the_pages_in_scope_and_what_they_need(worker, admin, site):
    async with serve_site() as other:
        other["/logo.png"] = reply(b"PNG", media="image/png")
        body = f'<link rel=stylesheet href=/site.css><img src="{other.url}/logo.png">'
        site["/docs/"] = html("Home", body, ["a.html", "gone.html", "/elsewhere.html", f"{other.url}/page"])
        site["/docs/a.html"] = html("A", links=["./", "a.html#top"])
        site["/site.css"] = reply("body { background: url(bg.png) }", media="text/css")
        site["/bg.png"] = reply(b"PNG", media="image/png")

        job = await crawl(admin, f"{site.url}/docs/")

        assert await captured(job, other) == ["/logo.png"]
    assert await captured(job, site) == ["/bg.png", "/docs/", "/docs/a.html", "/docs/gone.html", "/site.css"]
    assert (job.status, job.done, job.failed, job.total) == ("SUCCEEDED", 6, 0, 6)
    entry = await Entry.get(job_id=job.id)
    assert (entry.owner_id, entry.visibility) == (admin.user_id, Visibility.PRIVATE)
    assert sorted(await Snapshot.all().values_list("status_code", flat=True)) == [200, 200, 404]


async def test_warcs_rotate_by_size_and_warcio_accepts_them(worker, admin, site):
    noise = random.Random(1)
    site["/"] = html("Home", links=[f"{n}.bin" for n in range(6)])
    for n in range(6):
        site[f"/{n}.bin"] = reply(noise.randbytes(12_000), media="application/octet-stream")

    job = await crawl(admin, site.url)

    paths, found = await warc_paths(job), await records(job)
    assert len(paths) == 3
    assert [record.type for record in found].count("warcinfo") == 3
    assert [record.type for record in found].count("request") == 7
    warcio = Path(sys.executable).with_name("warcio")
    checked = await asyncio.to_thread(
        subprocess.run, [warcio, "check", "-v", *paths], capture_output=True, text=True
    )
    assert checked.returncode == 0
    assert checked.stdout.count("digest pass") == len(found)


async def test_robots_txt_is_obeyed(worker, admin, site):
    site["/robots.txt"] = reply("User-agent: *\nDisallow: /private", media="text/plain")
    site["/"] = html("Home", links=["private/a", "open"])

    job = await crawl(admin, site.url)

    assert await captured(job, site) == ["/", "/open"]
    assert "/private/a" not in site.hits
    assert await items(job, "SKIPPED") == {f"{site.url}/private/a": "robots.txt disallows it."}
    assert (job.status, job.total) == ("SUCCEEDED", 2)


async def test_a_second_crawl_reports_what_was_edited_and_added(worker, admin, site):
    site["/"] = html("Home", links=["a"])
    site["/a"] = html("A", "<p>Take two tablets a day.</p>", ["b"])
    site["/b"] = html("B", "<p>Nothing happens here.</p>")
    await crawl(admin, site.url)
    site["/a"] = html("A", "<p>Take three tablets a day.</p>", ["b", "c"])
    site["/c"] = html("C", "<p>A new page.</p>")

    await crawl(admin, site.url)

    changes = await Change.all().order_by("url").values_list("url", "kind")
    assert changes == [(f"{site.url}/a", "EDITED"), (f"{site.url}/c", "ADDED")]


async def test_a_crawl_that_gets_nothing_fails_with_the_cause_and_leaves_no_entry(worker, admin, site):
    site["/robots.txt"] = reply("User-agent: *\nDisallow: /", media="text/plain")

    job = await crawl(admin, site.url)

    assert job.status == "FAILED"
    assert "robots.txt disallows it" in job.error
    assert not await Entry.exists()


async def test_a_private_address_is_refused_before_anything_is_made(admin, site):
    with pytest.raises(AddressRefused, match=r"allowPrivate.*PERDURE_ALLOWED_NETWORKS"):
        await begin_crawl(admin, site.url, allow_private=False)

    assert not await Source.exists(code="site")
    assert not site.requests


async def test_a_job_takes_its_sources_defaults_under_its_own_overrides(admin, site):
    defaults = {"max_pages": 5, "max_depth": 2}
    await create_source(admin, {"code": "site", "start_urls": [site.url], "default_options": defaults})

    job = await begin_crawl(admin, max_depth=3)

    assert (job.options["max_pages"], job.options["max_depth"]) == (5, 3)
    assert job.options["start_urls"] == [f"{site.url}/"]
    assert job.name == f"site-{job.created_at:%Y%m%d}"


async def test_bad_options_and_disabled_sources_queue_nothing(admin, site):
    await create_source(admin, {"code": "off", "enabled": False})

    with pytest.raises(Invalid, match="workers"):
        await begin_crawl(admin, site.url, workers=0)
    with pytest.raises(Conflict, match="disabled"):
        await begin_crawl(admin, site.url, source="off")

    assert not await Job.exists()
