"""The services of compose.yaml as plain processes, on one external Postgres and Redis."""

import asyncio
from contextlib import ExitStack
from datetime import UTC, datetime

import aiohttp
import pytest

from tests.support.api import Api
from tests.support.commands import ADMIN_TOKEN, free_port
from tests.support.compose import Container, services
from tests.support.embedded import sql
from tests.support.external import external_postgres, external_redis
from tests.support.factories import write_warc
from tests.support.site import html, reply
from tests.support.workers import until

FILES, PAGES = 15, 600
CRAWL = "mutation ($input: CrawlStartInput!) { crawlStart(input: $input) { job { id } } }"


@pytest.fixture
def deployment(tmp_path):
    """All start at once on an empty database, without waiting for `migrate` as Compose would."""
    with external_postgres() as database, external_redis() as redis, ExitStack() as stack:
        places = {"home": tmp_path / "home", "database_url": database, "redis_url": redis}
        tuning = {"parser_processes": 1, "share_records": 50, "lease_seconds": 600}
        started = []
        for number, name in enumerate(["migrate", "api", "api", "worker", "worker", "worker"]):
            service = services(
                POSTGRES_PASSWORD="x",
                VALKEY_PASSWORD="x",
                PERDURE_ADMIN_TOKEN=ADMIN_TOKEN,
                PERDURE_PORT=free_port(),
            )[name]
            container = Container(service, tmp_path / f"{number}.log", host="127.0.0.1", **places, **tuning)
            started.append(stack.enter_context(container.running()))
        yield database, started


async def last_state(api, job_id):
    async with api.over_socket("JobProgress", id=job_id) as results:
        return [result["data"]["jobProgress"] async for result in results][-1]


async def one_import_spreads(clients, workers, folder, files):
    for file in range(files):
        numbers = range(file, PAGES, files)
        pages = {f"/{n}": html(f"Page {n}", f"<p>Minutes {n} of {folder.name}.</p>") for n in numbers}
        write_warc(folder / f"{file}.warc.gz", pages, datetime(2024, 1, 1, tzinfo=UTC))
    job_id = workers[0].perdure.json("import", folder, "--detach")["id"]
    for state in await asyncio.gather(*(last_state(client, job_id) for client in clients)):
        assert (state["status"], state["progress"]["done"]) == ("SUCCEEDED", PAGES)
    assert all(worker.logged("share_finished", job_id=int(job_id)) for worker in workers)


async def sigterm_hands_back(clients, apis, workers, site):
    released = asyncio.Event()

    async def slow(request):
        await released.wait()
        return reply(html("At last"))(request)

    site["/"] = slow
    labelled = clients[1].with_headers(clients[1].headers | {"X-Request-Id": "from-the-test"})
    started = await labelled(CRAWL, input={"url": site.url, "allowPrivate": True, "workers": 1})
    job_id = int(started["crawlStart"]["job"]["id"])
    assert apis[1].logged("job_created", job_id=job_id, request_id="from-the-test")
    following = asyncio.gather(*(last_state(client, job_id) for client in clients))
    await until(lambda: site.hits["/"])
    (holder,) = (worker for worker in workers if worker.logged("job_started", job_id=job_id))
    holder.process.terminate()
    # The lease has minutes to run, so only a job that was handed back can start again.
    await until(lambda: any(worker.logged("job_started", job_id=job_id, attempt=2) for worker in workers))
    released.set()
    assert [(state["status"], state["retries"]) for state in await following] == [("SUCCEEDED", 0)] * 2
    assert holder.process.wait(30) == 0
    assert holder.logged("job_handed_back", job_id=job_id)


@pytest.mark.timeout(240)
async def test_two_apis_and_three_workers_act_as_one_archive(deployment, site, tmp_path):
    database, everything = deployment
    migration, apis, workers = everything[0], everything[1:3], everything[3:]
    await until(lambda: all(api.logged("serving") for api in apis), 120)
    assert migration.process.wait(60) == 0
    assert sum(len(container.logged("database_migrated")) for container in everything) == 1
    assert sql(database, "select count(*) from instance_settings") == "1"

    await until(lambda: all(worker.logged("worker_ready") for worker in workers), 120)
    assert apis[0].is_healthy() and workers[0].is_healthy()
    async with aiohttp.ClientSession() as session:
        headers = {"Authorization": f"Bearer {ADMIN_TOKEN}"}
        clients = [Api(session, api.logged("serving")[0]["url"], headers) for api in apis]
        await one_import_spreads(clients, workers, tmp_path / "many", FILES)
        await one_import_spreads(clients, workers, tmp_path / "large", 1)
        assert sql(database, "select count(*) from snapshot") == str(2 * PAGES)
        await sigterm_hands_back(clients, apis, workers, site)

    for container in [*apis, *workers]:
        container.process.terminate()
    for container in [*apis, *workers]:
        assert container.process.wait(30) == 0
        assert not container.logged("crashed") + container.logged("job_error")
    assert not apis[0].is_healthy() and not workers[0].is_healthy()
