"""Each command in this process, on the tests' archive."""

import asyncio
import io
import json
from contextlib import asynccontextmanager

import pytest

from app.cli import job_runner, output, runner
from app.cli.main import root
from app.core.jobs.models import Job
from app.infra.errors import Conflict, Invalid, NotFound
from tests.support.site import html
from tests.support.workers import until


@pytest.fixture
def perdure(admin, monkeypatch, capsys):
    """Gives the exit status and what was printed. The archive is open already, and the loop runs."""

    @asynccontextmanager
    async def administrator():
        yield admin

    monkeypatch.setattr(runner, "administrator", administrator)
    monkeypatch.setattr(job_runner, "administrator", administrator)
    monkeypatch.setattr(runner, "run", lambda work: work)

    async def run(*arguments):
        output.use_json("--json" in arguments)
        status = await root.main(list(arguments), "perdure", standalone_mode=False)
        printed = capsys.readouterr().out
        return status or 0, json.loads(printed) if "--json" in arguments else printed

    yield run
    output.use_json(False)


async def test_detach_is_refused_when_no_worker_would_remain(perdure, site, monkeypatch):
    monkeypatch.setattr("app.operations.workers.on_demand.live_workers", lambda: asyncio.sleep(0, []))
    with pytest.raises(Conflict, match="No worker would remain"):
        await perdure("crawl", site.url, "--allow-private", "--detach")
    assert not await Job.exists()


async def test_an_update_changes_only_what_it_names(perdure):
    await perdure(
        "sources", "create", "news", "--description", "Daily", "--start-url", "https://example.org/a"
    )
    await perdure("sources", "update", "news", "--no-enabled", "--description", "")
    _, source = await perdure("sources", "show", "news", "--json")
    assert (source["enabled"], source["description"]) == (False, None)
    assert source["startUrls"] == ["https://example.org/a"]
    assert (await perdure("sources"))[1].splitlines()[1].split() == ["news", "news", "no"]
    with pytest.raises(Invalid, match="nothing to change"):
        await perdure("sources", "update", "news")


@pytest.mark.parametrize("arguments", [["search", "tide"], ["changes"], ["jobs"]])
async def test_a_mistyped_source_is_no_empty_result(perdure, arguments):
    with pytest.raises(NotFound, match="no source 'nwes'"):
        await perdure(*arguments, "--source", "nwes")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
async def test_a_query_is_read_however_it_was_saved(perdure, monkeypatch, encoding):
    saved = "# Café\r\n{ stats { entries } }\r\n".encode(encoding)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(saved)))
    assert await perdure("query", "-", "--json") == (0, {"data": {"stats": {"entries": 0}}})


@pytest.mark.parametrize(
    "query", ["{ nonsense }", 'mutation { jobCancel(input: {id: "0"}) { errors { message } } }']
)
async def test_a_query_that_is_refused_fails(perdure, query):
    status, reply = await perdure("query", query, "--json")
    assert status == 1 and ("nonsense" in str(reply) or "There is no job 0" in str(reply))


async def test_a_cancelled_crawl_is_retried_and_can_be_read(perdure, worker, site):
    asked, release = asyncio.Event(), asyncio.Event()
    site["/"] = html("Tide tables", "<p>High water at noon.</p>")
    page = site.pages["/"]

    async def held(request):
        asked.set()
        await release.wait()
        return page(request)

    site["/"] = held
    _, job = await perdure("crawl", site.url, "--allow-private", "--source", "tides", "--detach", "--json")
    await until(asked.is_set)
    status, cancelled = await perdure("jobs", "cancel", job["id"], "--json")
    assert (status, cancelled["status"]) == (0, "CANCELLED")
    assert (await perdure("jobs", "watch", job["id"]))[0] == 1

    release.set()
    assert (await perdure("jobs", "retry", job["id"]))[0] == 0
    assert "SUCCEEDED" in (await perdure("jobs", "show", job["id"]))[1]
    assert job["name"] in (await perdure("jobs", "--status", "succeeded"))[1]
    assert "No job matches" in (await perdure("jobs", "--status", "failed"))[1]
    _, found = await perdure("search", "noon")
    assert found.startswith("Tide tables\n") and "High water at noon" in found
