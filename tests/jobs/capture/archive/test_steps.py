import asyncio
import gzip

import pytest
from aiohttp import web

from app.capture.archive.start import start_archive
from app.core.accounts.viewer import STRANGER
from app.core.entries.models import Artifact, Entry
from app.core.instance.models import InstanceSettings
from app.core.jobs.cleanup import clean_up_job
from app.core.jobs.control import pause_job, restart_job, resume_job, retry_failed_items
from app.core.jobs.models import Job, JobItem
from app.index.search.request import SearchRequest
from app.index.search.service import search
from app.index.snapshots.models import Snapshot
from app.infra.errors import Forbidden, Invalid, LimitReached
from app.infra.network.guard import AddressRefused
from app.infra.storage.models import Blob
from jobs.capture.shared import fetcher
from tests.support.archiving import archived_entry, files_of, run_archive
from tests.support.crawls import captured, events, items
from tests.support.factories import make_user
from tests.support.pdfs import pdf
from tests.support.site import html, redirect, reply
from tests.support.workers import finished, reaches, until

pytestmark = pytest.mark.usefixtures("local_worker")
START = """mutation ($input: ArchiveStartInput!) {
    archiveStart(input: $input) { job { id owner { id } } errors { code } } }"""


@pytest.fixture(autouse=True)
def no_waits(monkeypatch):
    monkeypatch.setattr(fetcher, "RETRY_SECONDS", ())


async def found(viewer, words):
    return [hit.snapshot.entry_id for hit in (await search(viewer, SearchRequest(words))).hits]


async def test_a_page_is_kept_with_its_resources_and_not_its_links(admin, site, api):
    site["/old"] = redirect("/note", 301)
    site["/note"] = html("Quillwort", '<link rel=stylesheet href=a.css><img src="/bad.png">', ["/other"])
    site["/a.css"] = reply("p { background: url(b.png) }", media="text/css")
    site["/b.png"] = reply(b"picture", media="image/png")
    site["/bad.png"] = reply(status=500)
    entry = await archived_entry(admin, f"{site.url}/old")
    job = await Job.get(id=entry.job_id)
    assert (entry.title, entry.entity_kind, entry.identity.key) == (
        "Quillwort",
        "PAGE",
        f"url:{site.url}/note",
    )
    assert await captured(job, site) == ["/a.css", "/b.png", "/bad.png", "/note", "/old"]
    assert site.hits["/note"] == 1
    assert "lacks 1 of its resources" in (await events(job, "resources_missing"))[0]
    assert entry.id in await found(admin, "quillwort")
    hit = (await api('{ search(query: "title:quillwort") { nodes { snapshot { rawUrl } } } }'))["search"]
    assert b"Quillwort" in (await api.get(hit["nodes"][0]["snapshot"]["rawUrl"])).body


async def test_a_download_with_no_name_or_type_is_read_as_what_it_is(admin, site):
    site.fallback = reply(pdf(["The mooring fee is forty."]), media="application/force-download")
    entry = await archived_entry(admin, f"{site.url}/get")
    assert await found(admin, "mooring") == [entry.id]


async def test_a_file_archived_twice_is_one_identity_and_one_blob(admin, site):
    body = bytes(range(256)) * 100
    site.fallback = reply(
        gzip.compress(body),
        media="application/octet-stream",
        Content_Encoding="gzip",
        Content_Disposition="attachment; filename*=UTF-8''..%2Fr%C3%A9sum%C3%A9.bin",
        Last_Modified="Wed, 01 Jan 2025 00:00:00 GMT",
    )
    first = await archived_entry(admin, f"{site.url}/get")
    second = await archived_entry(admin, f"{site.url}/get?utm_source=mail#top")
    assert first.id != second.id and first.identity_id == second.identity_id
    assert await files_of(second, "PRIMARY_MEDIA") == {"résumé.bin": body}
    assert await Blob.filter(size=len(body)).count() == 1
    assert (second.title, second.published_at.year) == ("résumé.bin", 2025)


async def test_a_text_file_is_searchable_but_its_description_is_no_capture_of_the_address(admin, site, api):
    site["/minutes.txt"] = reply(
        "Café <b>spleenwort</b>".encode("cp1252"), media="text/plain; charset=cp1252"
    )
    entry = await archived_entry(admin, f"{site.url}/minutes.txt")
    assert await found(admin, "café spleenwort") == [entry.id]
    assert (await api.get(f"/timemap/link/{site.url}/minutes.txt")).status == 404


async def test_one_failure_leaves_the_rest_and_is_retried_alone(admin, site, api):
    site["/good"], site["/flaky"] = html("Good"), reply(status=503)
    job = await run_archive(admin, f"{site.url}/flaky", "ftp://x", f"{site.url}/good", f"{site.url}/gone")
    assert (job.status, job.done, job.failed, job.total) == ("PARTIAL", 2, 2, 4)
    assert "answered 503" in (await items(job, "FAILED"))[f"{site.url}/flaky"]
    site["/flaky"] = html("Back")
    job = await finished(await retry_failed_items(admin, job.id))
    assert (job.done, job.failed, site.hits["/good"]) == (3, 1, 1)
    query = """query ($id: ID!) { job(id: $id) { progress { requested discovered }
        items { nodes { position canonicalLocator entityKind entry { title } } } } }"""
    shown = (await api(query, id=job.id))["job"]
    assert shown["progress"] == {"requested": 4, "discovered": 0}
    assert shown["items"]["nodes"][0] == {
        "position": 1,
        "canonicalLocator": f"{site.url}/flaky",
        "entityKind": "PAGE",
        "entry": {"title": "Back"},
    }


async def test_a_job_that_archives_nothing_fails_with_the_cause(admin, site):
    site["/big"] = reply(gzip.compress(bytes(10**6)), media="application/x-big", Content_Encoding="gzip")
    site["/loop"] = redirect("/loop")
    job = await run_archive(admin, f"{site.url}/big", f"{site.url}/loop", max_bytes=50_000)
    assert job.status == "FAILED" and "limit of 50,000 bytes" in job.error
    assert "redirects go on" in (await items(job, "FAILED"))[f"{site.url}/loop"]
    assert not await Entry.exists()


async def test_a_paused_job_resumes_and_a_cleaned_one_starts_over(admin, site):
    release = asyncio.Event()

    async def slow(_):
        await release.wait()
        return web.Response(body=b"late")

    site["/quick"], site["/slow"] = html("Quick"), slow
    job = await start_archive(
        admin, [f"{site.url}/quick", f"{site.url}/slow"], options={"allow_private": True}
    )
    await until(lambda: Job.exists(id=job.id, done=1))
    await reaches(await pause_job(admin, job.id), "PAUSED")
    release.set()
    job = await finished(await resume_job(admin, job.id))
    assert (job.status, await Entry.all().count(), site.hits["/quick"]) == ("SUCCEEDED", 2, 1)
    await clean_up_job(admin, job.id)
    again = await finished(await restart_job(admin, job.id))
    assert (again.done, again.total, await Entry.all().count()) == (2, 2, 4)


async def test_a_doi_is_resolved(admin, site, configure):
    configure(doi_resolver_url=site.url)
    site["/10.1234/a%3Fb"], site["/paper"] = redirect("/paper"), html("Paper")
    assert (await archived_entry(admin, "doi:10.1234/a?b")).title == "Paper"


async def test_a_user_owns_what_they_archive_and_cannot_reach_private_addresses(archive, site, configure):
    user = await make_user()
    with pytest.raises(AddressRefused):
        await start_archive(user, [site.url])
    for refused in ({"options": {"allow_private": True}}, {"source_code": "other"}):
        with pytest.raises(Forbidden):
            await start_archive(user, ["example.org"], **refused)
    with pytest.raises(Invalid):
        await start_archive(user, [" "])
    assert not await JobItem.exists()
    configure(allowed_networks="127.0.0.1/32", host_delay_seconds=0)
    site["/"] = html("Mine")
    entry = await archived_entry(user, site.url)
    assert (entry.owner_id, entry.creator_id, entry.visibility) == (user.user_id, user.user_id, "PRIVATE")
    assert await found(user, "mine") and not await found(await make_user("other"), "mine")


async def test_public_submissions_are_off_at_first_and_then_limited(api, site, configure):
    configure(
        allowed_networks="127.0.0.1/32",
        host_delay_seconds=0,
        public_submissions_per_hour=3,
        public_submission_bytes=500,
    )
    site["/small"], site["/large"] = html("Small"), reply(bytes(501), media="application/zip")

    async def submit(path):
        return (await api.stranger(START, input={"locators": [site.url + path]}))["archiveStart"]

    assert (await submit("/small"))["errors"] == [{"code": "FORBIDDEN"}]
    await InstanceSettings.all().update(public_archive_submission_enabled=True)
    with pytest.raises(LimitReached):
        await start_archive(STRANGER, ["example.org/1", "example.org/2"])
    small, large = (await submit("/small"))["job"], (await submit("/large"))["job"]
    assert small["owner"] is None
    assert (await submit("/small"))["errors"] == [{"code": "LIMIT_REACHED"}]
    assert (await finished(await Job.get(id=small["id"]))).status == "SUCCEEDED"
    assert "limit of 500 bytes" in (await finished(await Job.get(id=large["id"]))).error
    entry = await Entry.get()
    assert (entry.visibility, entry.creator_id) == ("PUBLIC", None)
    assert await Snapshot.exists() and await Artifact.exists()


async def test_a_page_that_has_gone_is_a_capture_of_which_the_job_tells(admin, site, api):
    job = await run_archive(admin, f"{site.url}/gone")
    assert (job.status, job.done, job.failed) == ("SUCCEEDED", 1, 0)
    (told,) = await events(job, "error_pages")
    assert "/gone answered 404" in told
