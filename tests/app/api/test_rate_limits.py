"""What one caller may cost, and that it stops when the caller has gone."""

import asyncio
from contextlib import asynccontextmanager

import pytest
from graphql import get_introspection_query
from yarl import URL

from app.api import rate_limits
from app.api.graphql import snapshots
from app.api.graphql.kit import meter
from app.api.middleware import limits
from app.core.jobs.models import Job
from app.core.visibility import Visibility
from app.index import totals
from app.infra.db.sql import fetch, fetch_value
from tests.support.factories import make_entry, open_to_strangers

# Fields that were about to start when their operation was stopped.
pytestmark = pytest.mark.filterwarnings("ignore:coroutine .* was never awaited")

TEXTS = "{ snapshots { nodes { a: text b: text c: text } } }"
SLEEPING = (
    "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()"
)


async def until(condition):
    async with asyncio.timeout(30):
        while not await condition():
            await asyncio.sleep(0.01)


async def until_sleeping(count):
    async def reached():
        return await fetch_value(SLEEPING) == count

    await until(reached)


@pytest.fixture
def slow_stats(monkeypatch):
    monkeypatch.setattr(totals, "count_entries", lambda _: fetch("SELECT pg_sleep(50)"))
    return "{ stats { entries } }"


@pytest.fixture
async def long_page(archive):
    await open_to_strangers()
    await make_entry({"/": f"<main><p>{'water ' * 10_000}</p></main>"}, visibility=Visibility.PUBLIC)


@asynccontextmanager
async def asking(client, transport, operation):
    if transport == "post":
        task = asyncio.create_task(client.post(operation))
        yield
        task.cancel()
    else:
        async with getattr(client, transport)(operation):
            yield


@pytest.mark.parametrize("operation", [TEXTS, get_introspection_query()], ids=["text", "introspection"])
async def test_a_strangers_operation_is_bounded_in_bytes(api, long_page, monkeypatch, operation):
    assert await api.stranger(operation)
    monkeypatch.setattr(meter, "STRANGER_BYTES", 150_000)
    error = await api.stranger.error(operation)
    assert (error["code"], "lower `first`" in error["message"]) == ("LIMIT_REACHED", True)
    async with api.stranger.over_socket(operation) as results:
        assert "0.15 MB" in (await anext(results))["errors"][0]["message"]
    assert await api(operation)


async def test_what_is_read_counts_though_it_is_not_shown(api, monkeypatch):
    async def count(_):
        return len(await fetch("SELECT repeat('x', 200000)"))

    monkeypatch.setattr(totals, "count_entries", count)
    monkeypatch.setattr(meter, "STRANGER_BYTES", 150_000)
    assert (await api.stranger.error("{ stats { entries } }"))["code"] == "LIMIT_REACHED"


async def test_an_address_is_bounded_in_bytes_and_gets_them_back(api, long_page, monkeypatch):
    monkeypatch.setattr(rate_limits, "ADDRESS_BYTES", 150_000)
    assert (await api.stranger.error(TEXTS))["retryAfter"] == 1
    for _ in range(3):
        assert await api.stranger("{ snapshots { nodes { text } } }")


async def test_an_address_that_has_spent_its_minute_may_still_ask_for_little(api, long_page, monkeypatch):
    monkeypatch.setattr(meter, "SMALL_BYTES", 100_000)
    monkeypatch.setattr(rate_limits, "BYTES_PER_MINUTE", 1)
    assert "in 60 s" in (await api.stranger.error(TEXTS))["message"]
    assert await api.stranger("{ snapshots { nodes { text } } }")


@pytest.mark.parametrize(
    ("operation", "reason"),
    [
        (
            "{{ changes(first: 100) {{ nodes {{ {} }} }} }}".format(
                " ".join(f"{n}: diff {{ truncated }}" for n in "abc")
            ),
            "300",
        ),
        ("{ __typename } #" + "x" * 100_000, "as variables"),
    ],
    ids=["comparisons", "characters"],
)
async def test_only_a_stranger_is_refused_beforehand(api, operation, reason):
    assert reason in (await api.stranger.error(operation))["message"]
    assert await api(operation)


async def test_a_strangers_variables_count_as_they_are_once_parsed(api, monkeypatch):
    monkeypatch.setattr(rate_limits, "ADDRESS_BYTES", 150_000)
    assert "fewer at once" in (await api.stranger.error("{ __typename }", unused=[[]] * 5000))["message"]
    async with api.stranger.over_socket("{ __typename }", unused=[[]] * 5000) as results:
        assert "fewer at once" in (await anext(results))["errors"][0]["message"]


async def test_a_strangers_operation_is_bounded_in_time(api, slow_stats, monkeypatch):
    monkeypatch.setattr(meter, "STRANGER_SECONDS", 0.1)
    assert "0.1 s" in (await api.stranger.error(slow_stats))["message"]
    await until_sleeping(0)


@pytest.mark.parametrize("transport", ["post", "over_socket", "over_sse"])
async def test_a_statement_stops_when_its_client_has_gone(api, slow_stats, transport):
    async with asking(api, transport, slow_stats):
        await until_sleeping(1)
    await until_sleeping(0)


async def test_a_stranger_leaves_connections_to_others(api, slow_stats):
    flood = [asyncio.create_task(api.stranger.post(slow_stats)) for _ in range(20)]
    await until_sleeping(6)
    assert await api("{ entries { totalCount } }") == {"entries": {"totalCount": 0}}
    for task in flood:
        task.cancel()
    await until_sleeping(0)


@pytest.mark.parametrize("transport", ["post", "over_socket", "over_sse"])
async def test_a_mutation_runs_to_its_end_without_its_client(api, monkeypatch, transport):
    begun, start = asyncio.Event(), snapshots.start_rebuild

    async def start_late(*arguments, **named):
        begun.set()
        await fetch("SELECT pg_sleep(0.3)")
        return await start(*arguments, **named)

    monkeypatch.setattr(snapshots, "start_rebuild", start_late)
    async with asking(api, transport, "mutation { indexStart(input: {}) { job { id } } }"):
        await begun.wait()
    await until(Job.exists)
    assert await Job.all().count() == 1


async def test_a_mutation_whose_reply_is_too_large_says_that_it_ran(api, monkeypatch):
    monkeypatch.setattr(meter, "USER_BYTES", 10)
    error = await api.error("mutation { indexStart(input: {}) { job { id } } }")
    assert "The mutation ran" in error["message"]
    assert await Job.exists()


async def test_a_stranger_may_keep_only_so_much_open(api, monkeypatch):
    monkeypatch.setattr(rate_limits, "MAX_OPEN", 1)
    async with api.stranger.over_socket("{ __typename }") as results:
        assert "at once" in (await anext(results))["errors"][0]["message"]
        assert [(await client.get("/")).status for client in (api.stranger, api)] == [429, 200]


async def test_a_stranger_who_stops_reading_is_let_go(api, monkeypatch):
    async def is_holding():
        return rate_limits.MemoryUse._in_all > 10_000_000

    async def is_let_go():
        return not await is_holding()

    await open_to_strangers()
    await make_entry({"/": f"<main><p>{'water ' * 100_000}</p></main>"}, visibility=Visibility.PUBLIC)
    monkeypatch.setattr(limits, "STALL_SECONDS", 0.3)
    url = (
        URL(api.url)
        / "graphql"
        % {"query": "{{snapshots{{nodes{{{}}}}}}}".format(" ".join(f"t{n}:text" for n in range(30)))}
    )
    reader, writer = await asyncio.open_connection(url.host, url.port)
    writer.write(f"GET {url.raw_path_qs} HTTP/1.1\r\nHost: {url.host}\r\n\r\n".encode())
    await until(is_holding)
    await until(is_let_go)
    reply = await reader.read()
    writer.close()
    assert reply.startswith(b"HTTP/1.1 200") and not reply.endswith(b"}")
