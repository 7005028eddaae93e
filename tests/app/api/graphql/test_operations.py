import asyncio
from datetime import timedelta

import asyncpg
import pytest
from prometheus_client.parser import text_string_to_metric_families
from tortoise import Tortoise, timezone
from yarl import URL

from app.core.jobs.models import JobKind, JobStatus
from app.core.visibility import Visibility
from app.index.search.stats import measured
from app.infra.db.sql import fetch
from app.infra.errors import Invalid
from app.infra.queue.heartbeats import LiveWorker, report_alive, report_gone
from app.infra.storage.store import job_folder
from tests.support.api import Api
from tests.support.commands import Perdure
from tests.support.factories import make_entry, make_job, make_user, open_to_strangers
from tests.support.outages import redis_away

NO_LIMIT_ON_MIGRATIONS = """
CREATE FUNCTION unhurried() RETURNS event_trigger LANGUAGE plpgsql AS
$$ BEGIN ASSERT current_setting('statement_timeout') = '0', 'a migration is under the time limit'; END $$;
CREATE EVENT TRIGGER unhurried ON ddl_command_start EXECUTE FUNCTION unhurried()
"""


async def scraped(api):
    reply = await api.get("/metrics")
    assert (reply.status, reply.headers["Content-Type"].split(";")[0]) == (200, "text/plain")
    return {
        " ".join([sample.name.removeprefix("perdure_"), *sample.labels.values()]): sample.value
        for family in text_string_to_metric_families(reply.body.decode())
        for sample in family.samples
    }


async def test_health_reports_the_queue_and_workers(api):
    worker = LiveWorker("one", [], True)
    await report_alive(worker)
    reply = await api.stranger.get("/api/health")
    await report_gone(worker)
    assert reply.json == {"status": "ok", "checks": {"db": "ok", "queue": "ok", "workers": "ok"}}
    head = await api.stranger.request("HEAD", "/api/health")
    assert (head.status, head.body) == (200, b"")
    assert (await api.get("/api/health?details=perhaps")).status == 422
    async with redis_away():
        reply = await api.stranger.get("/api/health")
        assert (reply.status, reply.json["checks"]["queue"]) == (200, "error")
        assert (await scraped(api))["queue_up"] == 0


async def test_health_counts_only_what_the_caller_may_see(api):
    await make_entry({"/a": "<p>Shut"})
    await make_entry({"/b": "<p>Open"}, visibility=Visibility.PUBLIC)
    await make_job()
    await open_to_strangers()
    whole = (await api.get("/api/health?details=1")).json["checks"]
    assert (whole["snapshots"], whole["jobs"]["queued"], whole["queueDepth"]) == ({"total": 2}, 1, 1)
    assert whole["jobs"] == (await api.get("/api/admin/jobs/status-counts")).json["counts"]
    public = (await api.stranger.get("/api/health?details=true")).json["checks"]
    assert (public["snapshots"], public["jobs"], "queueDepth" in public) == ({"total": 1}, {}, False)


async def test_metrics_are_for_administrators(api):
    for client in (
        api.stranger,
        api.with_headers({"X-Admin-Token": "no"}),
        await api.signed_in(await make_user()),
    ):
        reply = await client.get("/metrics")
        assert (reply.status, list(reply.json)) == (403, ["detail"])


async def test_metrics_describe_the_archive_and_its_jobs(api):
    await make_entry({"/a": "<p>One", "/b": "<p>Two"})
    await make_entry({"/a": "<p>Three"}, day=1)
    await make_entry({"/a": "<p>Four"}, source="other")
    folder = job_folder((await make_job(source="busy", done=7, failed=2)).id)
    folder.mkdir(parents=True)
    (folder / "1.warc.gz").write_bytes(b"x" * 100)
    (folder / "notes").write_bytes(b"x" * 11)
    for seconds in (5, 100):
        end = timezone.now()
        start = end - timedelta(seconds=seconds)
        await make_job(kind=JobKind.DIFF, status=JobStatus.FAILED, started_at=start, finished_at=end)
    found = await scraped(api)
    expected = {
        "snapshots_total": 4,
        "snapshots_total example": 3,
        "pages_total": 3,
        "pages_total other": 1,
        "jobs_total failed": 2,
        "jobs_cleanup_status_total none": 6,
        "queue_depth crawl": 1,
        "queue_depth diff": 0,
        "jobs_pages_crawled_total busy": 7,
        "jobs_pages_failed_total busy": 2,
        "jobs_warc_bytes_total": (await api("{ stats { storedBytes } }"))["stats"]["storedBytes"],
        "jobs_output_bytes_total busy": 111,
        "jobs_tmp_bytes_total busy": 111,
        "jobs_tmp_non_warc_bytes_total busy": 11,
        "job_duration_seconds_bucket diff 1.0": 0,
        "job_duration_seconds_bucket diff 5.0": 1,
        "job_duration_seconds_bucket diff 60.0": 1,
        "job_duration_seconds_bucket diff 300.0": 2,
        "job_duration_seconds_count diff": 2,
        "job_duration_seconds_sum diff": 105,
    }
    assert {name: found[name] for name in expected} == expected


async def test_a_refused_search_is_counted_but_is_no_error(api):
    for error in (Invalid("No."), RuntimeError()):
        with pytest.raises(type(error)):
            async with measured():
                raise error
    found = await scraped(api)
    assert (found["search_requests_total"], found["search_errors_total"]) == (2, 1)
    assert found["search_duration_seconds_bucket +Inf"] == 2


@pytest.fixture
async def other_database(services):
    await fetch("CREATE DATABASE other")
    connection = await asyncpg.connect(
        url := str(URL(Tortoise.get_connection("default").url).with_path("other"))
    )
    yield url, connection
    await connection.close()
    await fetch("DROP DATABASE other WITH (FORCE)")


async def test_a_second_server_behind_a_proxy_as_its_database_slows_and_fails(api, home, other_database):
    url, database = other_database
    await database.execute(NO_LIMIT_ON_MIGRATIONS)
    token = api.headers["Authorization"].split()[1]
    limits = {"statement_seconds": 1, "requests_per_minute": 1, "trusted_proxies": "127.0.0.1"}
    with Perdure(home, database_url=url, admin_token=token, worker_processes=0, **limits).serving() as server:
        second = Api(api._session, server.url, api.headers)

        async with measured():
            await api.stranger.get("/")
        assert (await scraped(second))["search_requests_total"] == 1
        assert (await second.stranger.get("/")).status == 429
        chains = ("192.0.2.1", "192.0.2.2", "192.0.2.3, 192.0.2.1")
        replies = [await second.stranger.get("/", headers={"X-Forwarded-For": chain}) for chain in chains]
        assert [reply.status for reply in replies] == [200, 200, 429]

        async with database.transaction():
            await database.execute("LOCK TABLE job")
            plain, error = await asyncio.gather(
                second.get("/metrics"), second.error("{ jobs { totalCount } }")
            )
        assert (plain.status, error["code"]) == (503, "UNAVAILABLE")
        assert "time limit of 1 s" in error["message"] and b"time limit of 1 s" in plain.body
        assert f"request_id='{plain.headers['X-Request-Id']}'" in server.output

        await fetch("ALTER DATABASE other ALLOW_CONNECTIONS false")
        await fetch("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = 'other'")
        reply = await second.get("/api/health")
        assert (reply.status, reply.json["status"], reply.json["checks"]["db"]) == (500, "error", "error")
        assert (await second.request("HEAD", "/api/health")).status == 500
