"""Crawls through the real Docker SDK, against the stand-in engine and its scripted crawler."""

import asyncio
import shutil

import pytest

from app.capture.sources.service import create_source
from app.core.jobs.control import cancel_job, pause_job, resume_job, retry_failed_items, retry_job
from app.core.jobs.models import Job, JobLogLine
from app.index.snapshots.models import Snapshot
from app.infra.containers.docker import open_docker
from app.infra.errors import Forbidden, Invalid
from app.infra.network.guard import AddressRefused
from app.infra.settings import settings
from app.infra.storage.store import job_folder
from app.operations.doctor import zimit_finding
from jobs.capture.zimit.containers import ARCHIVE, crawl_labels, sweep_containers
from jobs.kinds import KINDS
from tests.support.crawls import begin_crawl, captured, crawl, events, items
from tests.support.factories import make_user
from tests.support.in_process import working
from tests.support.site import html, reply
from tests.support.workers import finished, reaches, running_worker, until

ALL = ["/", "/a", "/b", "/c"]
ZIMIT = {"engine": "ZIMIT"}


@pytest.fixture(autouse=True)
def pages(site, docker_engine):
    site["/"] = html("Home", links=["a", "b", "c"])
    for name in "abc":
        site[f"/{name}"] = html(f"Page {name}")


@pytest.fixture
def gate(site):
    """Holds the crawler at /b until it is set."""
    opened = asyncio.Event()

    async def page(request):
        await opened.wait()
        return reply(html("Page b"))(request)

    site["/b"] = page
    return opened


async def held(admin, site, **options):
    job = await begin_crawl(admin, site.url, **ZIMIT, **options)
    await until(lambda: Job.exists(id=job.id, done=2, total=4, status="RUNNING"))
    await until(lambda: site.hits["/b"])
    return job


def flag(container, name):
    return container.command[container.command.index(name) + 1] if name in container.command else None


async def test_a_crawl_is_stored_and_indexed_and_keeps_its_log(local_worker, admin, api, site, docker_engine):
    docker_engine.broken_logs = 1
    site["/c"] = reply(status=599)
    start = "mutation($input: CrawlStartInput!) { crawlStart(input: $input) { job { id } } }"
    given = {"url": site.url, "allowPrivate": True, "zimitArguments": ["--blockAds"], **ZIMIT}
    job = await finished(await Job.get(id=(await api(start, input=given))["crawlStart"]["job"]["id"]))

    assert (job.status, job.done, job.failed, job.total) == ("PARTIAL", 3, 1, 4)
    assert "ERR_CONNECTION_RESET" in (await items(job, "FAILED"))[f"{site.url}/c"]
    assert await Snapshot.all().count() == 3  # The urn: records claim to be HTML.
    assert "skip_traps" in (await events(job, "options_not_applied"))[0]
    (container,) = docker_engine.ran("crawl")
    assert (container.config["Image"], container.command[-1]) == (settings().zimit_image, "--blockAds")
    assert docker_engine.ran("chown") and not docker_engine.containers
    shown = (await api("JobCrawlerLog", id=job.id))["job"]
    printed = b"".join(frame[8:] for frame in container.frames).decode().splitlines()
    assert (shown["exitCode"], [line["text"] for line in shown["crawlerLog"]["nodes"]]) == (0, printed)
    other = await api.signed_in(await make_user())
    assert (await other("JobCrawlerLog", id=job.id))["job"] is None

    site["/c"] = html("Page c")
    job = await finished(await retry_failed_items(admin, job.id))
    assert (job.status, job.done, job.failed, job.total) == ("SUCCEEDED", 4, 0, 4)
    assert await captured(job, site) == ALL


@pytest.mark.parametrize("loses_state", [False, True])
async def test_a_pause_waits_for_the_saved_state(local_worker, admin, site, docker_engine, gate, loses_state):
    job = await held(admin, site)
    await pause_job(admin, job.id)
    await until(lambda: docker_engine.created[0].signals)
    gate.set()
    assert (await reaches(job, "PAUSED")).exit_code == 11
    for path in job_folder(job.id).rglob("*.yaml") if loses_state else ():
        path.write_bytes(path.read_bytes()[:40])
    job = await finished(await resume_job(admin, job.id))

    assert (job.status, job.done, docker_engine.created[0].signals) == ("SUCCEEDED", 4, ["SIGTERM"])
    assert await captured(job, site) == sorted(ALL + ALL[:3] * loses_state)
    assert len(await events(job, "new_pass")) == loses_state


async def test_a_cancel_kills_a_hung_crawler_and_a_retry_resumes(local_worker, admin, site, configure, gate):
    configure(zimit_stop_seconds=0.2)
    job = await finished(await cancel_job(admin, (await held(admin, site)).id))
    assert (job.status, job.exit_code, await captured(job, site)) == ("CANCELLED", 137, ALL[:2])
    gate.set()
    job = await finished(await retry_job(admin, job.id))
    assert (job.status, await captured(job, site)) == ("SUCCEEDED", ALL)


async def test_a_successor_takes_over_a_container_that_is_stopping(admin, parsers, site, docker_engine, gate):
    async with working(KINDS, parsers):
        job = await held(admin, site)
    first = docker_engine.created[0]
    assert (first.signals, first.is_running) == (["SIGTERM"], True)
    async with working(KINDS, parsers):
        await until(lambda: events(job, "container_taken_over"))
        gate.set()
        job = await finished(job)
    assert (job.status, job.retries, first.signals) == ("SUCCEEDED", 0, ["SIGTERM"])
    assert await captured(job, site) == ALL


async def test_a_killed_workers_container_goes_on_and_strays_go(admin, parsers, site, docker_engine, gate):
    async with running_worker(lease_seconds=2, parser_processes=1) as worker:
        job = await held(admin, site)
        worker.kill()
    docker_engine.programs["sleep"] = ["sleep"]
    async with open_docker() as docker:
        await docker.start(["sleep", "60"], job_folder(job.id), crawl_labels(job.id))
        foreign = await docker.start(
            ["sleep", "60"], job_folder(job.id), crawl_labels(job.id) | {ARCHIVE: "x"}
        )
    async with working(KINDS, parsers):
        await until(lambda: events(job, "container_taken_over"))
        gate.set()
        job = await finished(job)
    (container,) = docker_engine.ran("crawl")
    assert (job.status, container.signals, list(docker_engine.containers)) == ("SUCCEEDED", [], [foreign.id])
    assert await captured(job, site) == ALL
    assert await JobLogLine.filter(job_id=job.id, text="Démarrage").count() == 1


async def test_the_sweep_stops_a_crawler_that_nobody_attends(admin, parsers, site, docker_engine, gate):
    async with working(KINDS, parsers):
        job = await held(admin, site)
    next(job_folder(job.id).glob("*.stop")).unlink()  # As if its worker had died before it could signal.
    signals = docker_engine.created[0].signals
    signals.clear()
    await sweep_containers()
    assert signals == []
    await pause_job(admin, job.id)
    await sweep_containers()
    assert signals == ["SIGTERM"]
    await Job.filter(id=job.id).delete()
    await sweep_containers()
    assert not docker_engine.containers


@pytest.mark.parametrize("status", [403, 404])
async def test_a_start_url_that_gives_no_page_fails_the_crawl(local_worker, admin, site, status):
    site["/"] = reply(html("No"), status=status)
    job = await crawl(admin, site.url, **ZIMIT)
    assert (job.status, job.done, job.failed) == ("FAILED", 0, 1)
    assert str(status) in job.error


async def test_every_failed_page_is_listed_and_a_vain_retry_stays_partial(local_worker, admin, site):
    site["/a"], site["/b"], site["/c"] = reply(status=503), reply(status=598), reply(status=403)
    job = await crawl(admin, site.url, **ZIMIT)
    assert (job.status, job.done, job.failed, job.total) == ("PARTIAL", 2, 2, 4)
    failed = await items(job, "FAILED")
    assert "503" in failed[f"{site.url}/a"] and "gave up" in failed[f"{site.url}/b"]
    assert await events(job, "refused")

    site["/a"] = reply(status=599)
    job = await finished(await retry_failed_items(admin, job.id))
    assert (job.status, job.exit_code, job.done, job.failed) == ("PARTIAL", 9, 2, 2)
    assert "ERR_CONNECTION_RESET" in (await items(job, "FAILED"))[f"{site.url}/a"]


@pytest.mark.parametrize("status", [599, 503])
async def test_errors_halve_the_workers(local_worker, admin, site, docker_engine, gate, status):
    site["/a"] = reply(status=status)
    job = await begin_crawl(admin, site.url, http_error_threshold=1, **ZIMIT)
    await until(lambda: docker_engine.created and docker_engine.created[0].signals)
    gate.set()
    job = await finished(job)
    assert [flag(one, "--workers") for one in docker_engine.ran("crawl")] == ["4", "2"]
    assert (job.status, await captured(job, site)) == ("PARTIAL", ALL if status == 503 else ["/", "/b", "/c"])


async def test_a_record_torn_by_a_crash_is_left_out(local_worker, admin, site):
    site["/b"] = lambda request: reply(html("B"), **{"X_Exit": "1"} if site.hits["/b"] == 1 else {})(request)
    job = await crawl(admin, site.url, **ZIMIT)
    assert (job.status, job.retries, await captured(job, site)) == ("SUCCEEDED", 1, ALL)
    assert await events(job, "warc_cut_short")


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ({"max_pages": 2}, "SUCCEEDED", "limit of 2 pages"),
        ({"max_bytes": 9}, "SUCCEEDED", "limit of 9 bytes"),
        ({"continue_on_error": False}, "FAILED", "ERR_CONNECTION_RESET"),
        ({"zimit_arguments": ["--nonsense"]}, "FAILED", "unrecognized arguments: --nonsense"),
    ],
)
async def test_limits_and_failures_are_named(
    local_worker, admin, site, docker_engine, options, status, words
):
    site["/c"] = reply(status=599)
    job = await crawl(admin, site.url, **ZIMIT, **options)
    assert (job.status, job.retries, docker_engine.containers) == (status, 0, {})
    assert words in (job.error or " ".join(job.notices))


async def test_no_docker_or_no_image_is_one_sentence(local_worker, admin, site, docker_engine, configure):
    async def both_say(words, verdict):
        job, finding = await crawl(admin, site.url, **ZIMIT), await zimit_finding()
        assert (job.status, finding.verdict, finding.detail) == ("FAILED", verdict, f"Optional: {job.error}")
        assert words in job.error

    docker_engine.images.clear()
    await both_say("docker pull", "WARNING")
    docker_engine.registry.add(settings().zimit_image)
    assert (await crawl(admin, site.url, **ZIMIT)).status == "SUCCEEDED"
    assert (await zimit_finding()).verdict == "OK"
    configure(docker_host=f"unix://{settings().home}/absent.sock")
    await both_say("Docker does not answer", "WARNING")
    configure(docker_host="")
    await both_say("set PERDURE_DOCKER_HOST", "OK")


async def test_the_folder_is_mounted_by_its_path_on_the_host(local_worker, admin, site, configure, tmp_path):
    configure(docker_home=tmp_path / "home")
    job = await crawl(admin, site.url, **ZIMIT)
    assert "PERDURE_DOCKER_HOME" in job.error
    shutil.rmtree(job_folder(job.id))
    (tmp_path / "home").symlink_to(settings().home)
    assert (await finished(await retry_job(admin, job.id))).status == "SUCCEEDED"


async def test_what_zimit_may_not_do_is_refused(local_worker, admin, site, docker_engine, configure):
    for options in (
        {"max_response_bytes": 5, **ZIMIT},
        {"exclude": ["(?i)x"], **ZIMIT},
        {"zimit_arguments": ["--save-state=never"], **ZIMIT},
        {"zimit_arguments": ["--blockAds"]},
    ):
        with pytest.raises(Invalid) as refusal:
            await begin_crawl(admin, site.url, **options)
        assert refusal.value.field == next(iter(options))
    with pytest.raises(Forbidden):
        await begin_crawl(await make_user(), site.url, **ZIMIT)
    with pytest.raises(AddressRefused):
        await begin_crawl(admin, site.url, allow_private=False, **ZIMIT)
    job = await crawl(admin, site.url.replace("127.0.0.1", "localhost"), allow_private=False, **ZIMIT)
    assert "not a public address" in job.error
    secrets = {"cookies": {"session": "secret"}}
    await create_source(
        admin, {"code": "in", "base_url": site.url, "default_options": ZIMIT, "credentials": secrets}
    )
    with pytest.raises(Invalid, match="cookies"):
        await begin_crawl(admin, source="in")
    configure(proxy_url=site.url.replace("//", "//user:secret@"))
    with pytest.raises(Invalid, match="proxy"):
        await begin_crawl(admin, site.url, **ZIMIT)
    assert not docker_engine.created
