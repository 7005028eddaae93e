import aiohttp
import pytest

from app.api.errors import explain
from app.api.rate_limits import address_key
from app.core.jobs.models import Job
from app.core.sources.models import Source
from app.infra.db.sql import fetch
from app.infra.errors import Invalid
from app.infra.settings import settings
from tests.support.factories import make_user

FRONTEND = "https://front.test"
PREFLIGHT = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "authorization"}


async def test_every_response_has_an_id_and_the_version(api):
    replies = [await api.get(path) for path in ("/api/health", "/nowhere", "/graphql")]
    assert {reply.headers["X-API-Version"] for reply in replies} == {"1"}
    assert len({reply.headers["X-Request-Id"] for reply in replies}) == 3
    for given, kept in (("edge-7", True), ("two words", False), ("x" * 200, False)):
        reply = await api.get("/", headers={"X-Request-Id": given})
        assert (reply.headers["X-Request-Id"] == given) is kept


async def test_only_listed_origins_may_read(api, configure):
    page = api.with_headers({"Origin": FRONTEND})
    assert "Access-Control-Allow-Origin" not in (await page.get("/api/health")).headers
    configure(cors_origins="HTTPS://Front.test:443/, http://localhost:3000")
    asked = await page.request("OPTIONS", "/graphql", headers=PREFLIGHT)
    assert (asked.status, asked.headers["Access-Control-Allow-Headers"]) == (204, "authorization")
    assert "POST" in asked.headers["Access-Control-Allow-Methods"]
    for reply in (asked, await page.post("{ __typename }"), await page.get("/nowhere")):
        assert reply.headers["Access-Control-Allow-Origin"] == FRONTEND
        assert "Access-Control-Allow-Credentials" not in reply.headers
    other = await api.get("/api/health", headers={"Origin": f"{FRONTEND}.example"})
    assert "Access-Control-Allow-Origin" not in other.headers
    assert other.headers["Vary"] == "Origin"


def test_an_origin_with_a_path_is_refused(configure):
    configure(cors_origins=f"{FRONTEND}/app")
    with pytest.raises(Invalid, match="PERDURE_CORS_ORIGINS"):
        settings()


async def test_a_listed_origin_may_open_a_socket_with_a_token_but_not_a_cookie(api, admin, configure):
    async def viewer(headers):
        client = api.with_headers(headers | {"Origin": FRONTEND})
        async with client.over_socket("{ viewer { role } }") as results:
            return (await anext(results))["data"]["viewer"]

    with pytest.raises(aiohttp.WSServerHandshakeError):
        await viewer(api.headers)
    configure(cors_origins=FRONTEND)
    assert await viewer(api.headers) == {"role": "ADMIN"}
    assert await viewer((await api.signed_in(admin)).headers) is None


async def test_only_anonymous_callers_are_limited(api, configure):
    configure(requests_per_minute=2, cors_origins=FRONTEND)
    for client in (api, await api.signed_in(await make_user())):
        assert [(await client.get("/")).status for _ in range(3)] == [200] * 3
    assert [(await api.stranger.get("/")).status for _ in range(2)] == [200] * 2
    for claim in (
        {},
        {"X-Forwarded-For": "192.0.2.1"},
        {"X-Admin-Token": "no"},
        {"Cookie": "perdure_session=no"},
    ):
        refused = await api.stranger.get("/", headers=claim | {"Origin": FRONTEND})
        assert (refused.status, set(refused.json)) == (429, {"error", "detail"})
        assert 0 < int(refused.headers["Retry-After"]) <= 60
        assert refused.headers["Access-Control-Allow-Origin"] == FRONTEND
    assert (await api.stranger.error("{ __typename }"))["code"] == "LIMIT_REACHED"
    assert (await api.stranger.get("/api/health")).status == 200


async def test_each_alias_is_a_search_and_both_doors_share_the_allowance(api, configure):
    configure(searches_per_minute=3)
    twice = '{ a: search(query: "x") { totalCount } b: search(query: "y") { totalCount } }'
    await api.stranger(twice)
    refused = await api.stranger.post(twice)
    (error,) = refused.json["errors"]
    assert refused.status == 429
    assert error["extensions"] == {"code": "LIMIT_REACHED", "retryAfter": int(refused.headers["Retry-After"])}
    for path in ("/api/search?q=x", "/api/search/?q=x"):
        assert (await api.stranger.get(path)).status == 429
    await api.stranger("{ __typename }")
    await api(twice)


async def test_operations_on_a_socket_count(api, configure):
    configure(requests_per_minute=1)
    async with api.stranger.over_socket("{ __typename }") as results:
        assert (await anext(results))["errors"][0]["extensions"]["code"] == "LIMIT_REACHED"


def test_the_addresses_of_one_subscriber_count_together():
    assert address_key("2001:db8::1") == address_key("2001:db8::f:2") != address_key("2001:db8:0:1::1")
    assert address_key("::ffff:192.0.2.1") == address_key("192.0.2.1") != address_key("::ffff:192.0.2.2")


@pytest.mark.parametrize(
    ("statement", "code"),
    [
        (lambda: fetch("SELECT $1::text", "\0"), "INVALID"),
        (lambda: fetch("SELECT $1::text", "\ud800"), "INVALID"),
        (lambda: Source.filter(name="\0"), "INVALID"),
        (lambda: Source.filter(code="x" * 100), "INVALID"),
        (lambda: Job.filter(id=2**70), "INVALID"),
        (lambda: fetch("SELECT $1::text::tsvector", "x" * 3000), "LIMIT_REACHED"),
        (lambda: fetch("SELECT no_such_column"), "INTERNAL"),
    ],
)
async def test_what_the_database_cannot_take_is_the_callers_fault(services, statement, code):
    with pytest.raises(Exception) as raised:
        await statement()
    assert explain(raised.value)[0] == code
