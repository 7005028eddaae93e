"""Where a capture goes, what a rerun takes from its source, and which sources could never run."""

import asyncio

import pytest

from app.capture.runs.crawl import start_crawl
from app.capture.runs.scheduler import run_source
from app.capture.sources.destinations import destinations_for
from app.capture.sources.preflight import obstacle_to
from app.capture.sources.present_options import present_options
from app.capture.sources.service import create_source, update_source
from app.core.jobs.control import cancel_job, pause_job, restart_job, resume_job, retry_job
from app.core.jobs.models import Job, JobKind, JobStatus
from app.core.sources.models import Source
from app.core.visibility import Visibility
from app.infra.errors import Conflict, Forbidden, PerdureError
from tests.support.factories import make_user
from tests.support.failed_records import serve_records, three_records
from tests.support.site import html, reply
from tests.support.workers import finished

PUBLIC = {"default_visibility": "PUBLIC"}


def docs(site, **options):
    options["allow_private"] = True
    return {"code": "docs", "start_urls": [f"{site.url}/docs/"], "default_options": options}


async def test_only_a_source_that_starts_at_the_address_is_proposed(admin):
    async def offered(kind, subject, viewer=admin, **chosen):
        found = await destinations_for(viewer, kind, subject, **chosen)
        return [f"{one.code} {one.visibility.lower()}{'' if one.source else ' new'}" for one in found]

    await create_source(admin, {"code": "docs", "start_urls": ["https://example.org/docs/"], **PUBLIC})
    await create_source(admin, {"code": "example-org", "start_urls": ["https://example.org/a/"], **PUBLIC})
    fresh, namesake = "example-org-2 private new", "example-org public"
    for spelling in ("https://example.org/docs/", "http://www.example.org/docs"):
        assert (await offered(JobKind.CRAWL, spelling))[0] == "docs public"
    assert await offered(JobKind.CRAWL, "example.org/docs/x") == [fresh, "docs public", namesake]
    assert await offered(JobKind.CRAWL, "example.org/other/") == [fresh, namesake]
    assert await offered(JobKind.ARCHIVE, "example.org/docs/x") == ["archive private new", "docs public"]
    assert await offered(JobKind.ARCHIVE, "doi:10.1234/a") == ["archive private new"]
    assert await offered(JobKind.IMPORT, "Docs.warc.gz") == ["docs-2 private new", "docs public"]
    assert await offered(JobKind.IMPORT, "archive.warc") == ["archive-2 private new"]
    chosen = {"source_code": "docs", "visibility": Visibility.UNLISTED}
    assert await offered(JobKind.IMPORT, "a.warc", **chosen) == ["docs unlisted"]
    user = await make_user()
    assert await offered(JobKind.ARCHIVE, "example.org/docs/", user) == ["archive private new"]
    with pytest.raises(Forbidden):
        await offered(JobKind.IMPORT, "a.warc", user, **chosen)


async def test_a_new_source_is_never_an_old_one_and_can_run_again(admin, site):
    def start(url=site.url, **options):
        return start_crawl(admin, [url], source_code="new", options=options, new_source=True)

    with pytest.raises(PerdureError, match="not a public address"):
        await start(site.url.replace("127.0.0.1", "localhost"))
    await cancel_job(admin, (await start(allow_private=True)).id)
    assert (await run_source(admin, "new")).options["allow_private"]
    with pytest.raises(Conflict, match="exists"):
        await start(allow_private=True)


async def test_a_harvest_carries_on_with_the_option_that_was_advised(admin, site, local_worker):
    options = {"protocol": "ADLIB", "database": "collect", "allow_private": True}
    url = serve_records(site, three_records(third="<record><priref>3</priref><a></record>"))
    await create_source(admin, {"code": "museum", "base_url": url, "harvest_options": options})
    job = await finished(await run_source(admin, "museum"))
    assert job.status is JobStatus.FAILED
    changed = options | {"continue_on_error": True, "database": "other"}
    await update_source(admin, "museum", {"harvest_options": changed})
    job = await finished(await retry_job(admin, job.id, new_options=present_options))
    assert (job.status, job.options["database"]) == (JobStatus.PARTIAL, "collect")


async def test_a_retry_skips_what_is_queued_and_now_excluded(admin, api, site, local_worker):
    site["/docs/"] = html("Docs", links=["/docs/broken"])
    site["/docs/broken"] = reply("No", status=500)
    await create_source(admin, docs(site, workers=1, monitor=False))
    job = await finished(await run_source(admin, "docs"))
    assert job.failed == 1
    await update_source(admin, "docs", docs(site, workers=1, monitor=False, exclude=["broken"]))
    site.requests.clear()
    await api("JobRetryFailed", id=job.id, sourceOptions=True)
    assert (await finished(job)).status is JobStatus.SUCCEEDED
    assert "broken" not in str(site.requests)


async def test_starting_over_keeps_a_jobs_own_options_and_never_widens_its_audience(admin, api, site):
    await create_source(admin, docs(site, max_depth=1))
    job = await start_crawl(admin, source_code="docs", options={"max_pages": 5})
    await update_source(admin, "docs", docs(site, exclude=["/private/"], max_pages=9) | PUBLIC)
    told = (await api("JobRerun", id=job.id, startOver=True))["job"]
    assert [tuple(change.values()) for change in told["sourceChanges"]] == [
        ("exclude", [], ["/private/"]),
        ("maxDepth", 1, 1000),
    ]
    same = await restart_job(admin, job.id)
    assert same.options == job.options
    present = await restart_job(admin, same.id, new_options=present_options)
    assert present.options == job.options | {"exclude": ["/private/"], "max_depth": 1000}


async def test_no_job_is_set_going_beside_another_run_of_its_source(admin, site):
    await create_source(admin, docs(site))
    old = await cancel_job(admin, (await run_source(admin, "docs")).id)
    outcomes = await asyncio.gather(
        run_source(admin, "docs"), retry_job(admin, old.id), return_exceptions=True
    )
    assert sum(isinstance(outcome, Conflict) for outcome in outcomes) == 1
    await Job.all().update(status=JobStatus.CANCELLED)
    first, second = [await start_crawl(admin, source_code="docs") for _ in range(2)]
    await pause_job(admin, first.id)
    for again, job in (retry_job, old), (restart_job, old), (resume_job, first), (restart_job, first):
        with pytest.raises(Conflict, match="let it finish"):
            await again(admin, job.id)
    await pause_job(admin, second.id)
    assert (await resume_job(admin, first.id)).status is JobStatus.QUEUED


@pytest.mark.parametrize(
    ("fields", "blamed"),
    [
        ({"start_urls": ["http://127.0.0.1/"]}, "allow_private"),
        ({"base_url": "http://localhost:8000/"}, "allow_private"),
        ({"base_url": "http://127.0.0.1/oai", "harvest_options": {"protocol": "oai-pmh"}}, "allow_private"),
        ({"default_options": {"scope": "PAGE", "include": ["a"]}}, "include"),
        ({"default_options": {"engine": "ZIMIT"}, "credentials": {"cookies": {"a": "b"}}}, "engine"),
    ],
)
async def test_a_source_that_could_never_run_is_saved_only_for_jobs_to_complete(admin, fields, blamed):
    fields = {"code": "s", "base_url": "https://example.org/", **fields}
    for more, must_run in ({}, True), ({"schedule": "@yearly"}, False):
        with pytest.raises(PerdureError) as refusal:
            await create_source(admin, fields | more, must_run=must_run)
        assert refusal.value.field == blamed
    await create_source(admin, fields)
    assert obstacle_to(await update_source(admin, "s", {"name": "Stored so"}, must_run=True)).field == blamed
    with pytest.raises(PerdureError):
        await update_source(admin, "s", {"schedule": "@yearly"})


async def test_a_pattern_on_both_lists_is_always_refused_unless_it_was_stored(admin):
    both = {"default_options": {"include": ["a"], "exclude": ["a"]}}
    await create_source(admin, {"code": "s"})
    with pytest.raises(PerdureError, match="both included and excluded"):
        await update_source(admin, "s", both)
    await Source.all().update(**both)
    assert not (await update_source(admin, "s", {"enabled": False})).enabled
