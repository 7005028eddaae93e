"""Pausing, cancelling, retrying and starting over, and the ways in which an attempt begins."""

import asyncio

import pytest

from app.core.entries.models import Entry
from app.core.jobs.control import cancel_job, pause_job, resume_job, retry_failed_items, retry_job
from app.core.jobs.models import Job, JobFile, JobItem
from app.index.changes.models import Change
from app.index.snapshots.models import Snapshot
from app.infra.errors import Conflict
from app.infra.storage.store import job_folder
from tests.support.crawls import begin_crawl, captured, crawl, events, items
from tests.support.site import html, reply
from tests.support.workers import finished, reaches, until

PATHS = ["/", "/a", "/b", "/c", "/slow"]
BROKEN = reply("<title>Broken</title>", 500)


def counts(job):
    return job.status, job.done, job.failed, job.total


async def searchable(site):
    urls = await Snapshot.filter(status_code=200).values_list("url", flat=True)
    return sorted(url.removeprefix(site.url) for url in urls)


async def stuck_crawl(admin, site):
    """A crawl that has committed four pages, and waits for a fifth that any later request gets at once."""
    site["/"] = html("Home", links=PATHS)
    for path in PATHS[1:]:
        site[path] = html(path)
    page, site["/slow"] = site.pages["/slow"], lambda _: asyncio.Event().wait()
    job = await begin_crawl(admin, site.url)
    await until(lambda: site.hits["/slow"] and Job.exists(id=job.id, done=4))
    site["/slow"] = page
    return job


async def paused_crawl(admin, site):
    return await reaches(await pause_job(admin, (await stuck_crawl(admin, site)).id), "PAUSED")


async def test_a_resumed_crawl_asks_only_for_what_it_lacks(worker, api, admin, site):
    job = await stuck_crawl(admin, site)

    assert not (await api("JobPause", id=job.id))["jobPause"]["errors"]
    assert counts(await reaches(job, "PAUSED")) == ("PAUSED", 4, 0, 5)
    assert not (await api("JobResume", id=job.id))["jobResume"]["errors"]

    assert counts(await finished(job)) == ("SUCCEEDED", 5, 0, 5)
    assert await captured(job, site) == await searchable(site) == PATHS
    assert [site.hits[path] for path in PATHS] == [1, 1, 1, 1, 2]
    assert await events(job, "resumed") == ["The crawl carries on after 4 URLs."]


@pytest.mark.parametrize("begun", [stuck_crawl, paused_crawl])
async def test_a_cancel_keeps_and_indexes_what_was_captured(worker, admin, site, begun):
    job = await finished(await cancel_job(admin, (await begun(admin, site)).id))

    assert job.status == "CANCELLED"
    assert await captured(job, site) == await searchable(site) == PATHS[:4]

    assert counts(await finished(await retry_job(admin, job.id))) == ("SUCCEEDED", 5, 0, 5)
    assert await captured(job, site) == await searchable(site) == PATHS


async def test_starting_over_makes_a_new_job_and_deletes_nothing(worker, api, admin, site):
    old = await stuck_crawl(admin, site)

    answer = (await api("JobRestart", id=old.id))["jobRestart"]

    new = await finished(await Job.get(id=answer["job"]["id"]))
    assert (new.options, new.source_id, new.status) == (old.options, old.source_id, "SUCCEEDED")
    assert (await finished(old)).status == "CANCELLED"
    assert (await captured(old, site), await captured(new, site)) == (PATHS[:4], PATHS)


@pytest.mark.parametrize("harm", ["queue gone", "other version", "WARC gone", "WARC cut"])
async def test_an_unusable_queue_leads_to_a_new_pass_that_keeps_earlier_warcs(worker, admin, site, harm):
    job = await paused_crawl(admin, site)
    warc = job_folder(job.id) / (await JobFile.get(job_id=job.id)).name
    if harm == "queue gone":
        await JobItem.filter(job_id=job.id).delete()
    elif harm == "other version":
        await Job.filter(id=job.id).update(checkpoint=job.checkpoint | {"queue_version": 0})
    elif harm == "WARC gone":
        warc.unlink()
    else:
        warc.write_bytes(warc.read_bytes()[:-20])

    job = await finished(await resume_job(admin, job.id))

    assert counts(job) == ("SUCCEEDED", 5, 0, 5), job.error
    assert len(await events(job, "new_pass")) == 1
    found = await captured(job, site)
    assert sorted(set(found)) == PATHS
    assert len(found) in {"WARC gone": [5], "WARC cut": [8, 9]}.get(harm, [9])


async def test_a_warc_lost_before_it_was_stored_is_made_up_for_by_a_retry(worker, admin, site):
    job = await paused_crawl(admin, site)
    (job_folder(job.id) / (await JobFile.get(job_id=job.id)).name).unlink()
    await finished(await cancel_job(admin, job.id))

    assert counts(await finished(await retry_job(admin, job.id))) == ("SUCCEEDED", 5, 0, 5)
    assert await captured(job, site) == PATHS


async def test_retrying_failed_urls_fetches_only_them_and_what_they_lead_to(worker, api, admin, site):
    site["/"], site["/fine"] = html("Home", links=["fine", "a", "b"]), html("Fine")
    site["/a"] = site["/b"] = BROKEN
    job = await crawl(admin, site.url)
    assert counts(job) == ("PARTIAL", 2, 2, 4)
    site["/a"], site["/new"] = html("A", links=["/", "fine", "new"]), html("New")
    site.requests.clear()

    assert not (await api("JobRetryFailed", id=job.id))["jobRetryFailed"]["errors"]

    assert counts(await finished(job)) == ("PARTIAL", 4, 1, 5)
    assert set(site.hits) - {"/robots.txt"} == {"/a", "/b", "/new"}
    assert list(await items(job, "FAILED")) == [f"{site.url}/b"]

    site["/b"] = html("B")
    job = await finished(await retry_failed_items(admin, job.id))

    assert (*counts(job), job.error) == ("SUCCEEDED", 5, 0, 5, None)
    assert await searchable(site) == ["/", "/a", "/b", "/fine", "/new"]
    assert await Entry.all().count() == 1
    assert not await Change.exists(), "they belong to the first crawl, so they are no additions"
    with pytest.raises(Conflict, match="no failed items"):
        await retry_failed_items(admin, job.id)


async def test_a_reached_limit_neither_keeps_failed_urls_out_nor_lets_others_in(worker, admin, site):
    site["/"], site["/a"] = html("Home", links=["a", "b"]), BROKEN
    job = await crawl(admin, site.url, max_pages=2)
    site["/a"] = html("A", links=["c"])

    assert counts(await finished(await retry_failed_items(admin, job.id))) == ("SUCCEEDED", 2, 0, 2)
    assert await searchable(site) == ["/", "/a"]


async def test_without_continue_on_error_a_failure_stops_the_crawl_once(worker, admin, site):
    site["/"], site["/a"] = html("Home", links=["a"]), BROKEN

    job = await crawl(admin, site.url, continue_on_error=False)

    assert job.status == "FAILED"
    assert f"{site.url}/a: The site answered 500." in job.error
    assert await searchable(site) == ["/"]
    assert counts(await finished(await retry_job(admin, job.id))) == ("PARTIAL", 1, 1, 2)


async def test_a_crawl_that_stopped_early_is_completed_when_its_failed_urls_are_retried(worker, admin, site):
    site["/"], site["/a"], site["/b"] = html("Home", links=["a"]), BROKEN, html("B")
    site["/sitemap.xml"] = reply(f"<urlset><url><loc>{site.url}/b</loc></url></urlset>", media="text/xml")
    job = await crawl(admin, site.url, continue_on_error=False)
    site["/a"] = html("A")

    assert counts(await finished(await retry_failed_items(admin, job.id))) == ("SUCCEEDED", 3, 0, 3)


async def test_the_threshold_stops_a_crawl_and_judges_afresh_after_a_retry(worker, admin, site):
    site["/"] = html("Home", links=[str(n) for n in range(300)])
    site.fallback = reply(b"text", media="application/octet-stream")
    failing = [*range(4, 132, 8), 295]
    for n in failing:
        site[f"/{n}"] = reply(bytes(20_000), media="application/octet-stream")
    options = {"error_threshold": 4, "max_response_bytes": 15_000}

    job = await crawl(admin, site.url, **options)

    assert job.status == "FAILED"
    assert "threshold of 4%" in job.error
    job = await finished(await retry_job(admin, job.id))
    assert counts(job) == ("PARTIAL", 301 - len(failing), len(failing), 301)


async def test_what_does_not_fit_a_jobs_state_is_refused(worker, api, admin, site):
    job = await paused_crawl(admin, site)

    for operation in "JobPause", "JobRetryFailed":
        ((error,),) = (payload["errors"] for payload in (await api(operation, id=job.id)).values())
        assert f"Job {job.id} is PAUSED" in error["message"]
    for operation in "JobPause", "JobResume", "JobRetryFailed", "JobRestart":
        await api.stranger.post(operation, id=job.id)
    assert await Job.all().values_list("status", flat=True) == ["PAUSED"]
    await finished(await cancel_job(admin, job.id))
    with pytest.raises(Conflict, match="only a paused job"):
        await resume_job(admin, job.id)
