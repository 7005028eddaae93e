import pytest

from app.api.routes.graphql import MAX_BODY_BYTES
from app.index import totals

JSON = {"Content-Type": "application/json"}
WIDE = """query($n: Int!) { entries(first: $n) { nodes { children(first: $n) { nodes {
    children(first: $n) { nodes { id } } } } } } }"""


def nested(parents):
    return "{ entries { nodes { " + "parent { " * parents + "id" + " }" * (parents + 3)


def aliased(count):
    return " ".join(f"a{n}: __typename" for n in range(count))


@pytest.mark.parametrize(
    ("operation", "reason"),
    [
        (nested(10), "13 fields deep"),
        (nested(400), "deep"),
        (f"{{ {aliased(31)} }}", "31 aliases"),
        (
            f"{{ stats {{ ...F }} s: stats {{ ...F }} }} fragment F on Stats {{ {aliased(15)} }}",
            "31",
        ),
        (WIDE, "lower `first`"),
        ("{ " + "__typename " * 2001 + "}", "tokens"),
    ],
    ids=["depth", "great depth", "aliases", "aliases in fragments", "objects", "tokens"],
)
async def test_too_large_an_operation_is_refused_with_its_reason(api, operation, reason):
    error = await api.stranger.error(operation, n=100)
    assert error["code"] == "LIMIT_REACHED"
    assert reason in error["message"]


async def test_operations_within_the_limits_run(api):
    assert await api(nested(9)) == await api(WIDE, n=10) == {"entries": {"nodes": []}}
    assert len(await api(f"{{ {aliased(30)} }}")) == 30


@pytest.mark.parametrize("transport", ["over_socket", "over_sse"])
async def test_limits_hold_for_subscriptions(api, transport):
    async with getattr(api, transport)(f"subscription {{ jobsProgress {{ {aliased(31)} }} }}") as results:
        assert (await anext(results))["errors"][0]["extensions"]["code"] == "LIMIT_REACHED"


@pytest.mark.parametrize("first", [-1, 101])
async def test_a_page_has_a_bounded_size(api, first):
    assert (await api.error("Snapshots", first=first))["field"] == "first"


async def test_too_large_a_body_is_refused(api):
    reply = await api.post("Search", query="a" * MAX_BODY_BYTES)
    assert (reply.status, reply.json["errors"][0]["extensions"]["code"]) == (413, "LIMIT_REACHED")


@pytest.mark.parametrize(
    "body",
    [b"", b"{", b"[]", b"{}", b"\xff", b'{"query": 1}', b'{"query": "{ viewer { id } }", "variables": 1}'],
)
async def test_a_malformed_request_gets_an_error_in_graphqls_form(api, body):
    reply = await api.request("POST", "/graphql", data=body, headers=JSON)
    assert (reply.status, reply.json["errors"][0]["extensions"]["code"]) == (400, "INVALID")


async def test_a_faulty_operation_is_told_why(api):
    assert "Did you mean 'stats'" in (await api.error("{ stat { entries } }"))["message"]
    assert (await api.error("Job", id="one"))["field"] == "id"
    assert (await api.error("Snapshots", first="many"))["code"] == "INVALID"
    assert (await api.error("subscription { jobsProgress { id } }"))["code"] == "INVALID"


async def test_an_unexpected_failure_is_logged_and_not_shown(api, monkeypatch, caplog):
    async def fail(_):
        raise RuntimeError("the password is swordfish")

    monkeypatch.setattr(totals, "count_entries", fail)
    error = await api.error("Stats")
    assert error["code"] == "INTERNAL"
    assert "swordfish" not in error["message"]
    assert "swordfish" in caplog.text


async def test_health_needs_no_credential(api):
    reply = await api.stranger.get("/api/health")
    assert (reply.status, reply.json["status"]) == (200, "ok")


@pytest.mark.parametrize(
    ("letter", "count", "closing"),
    [
        ("x", 2_000_000, (4400, "WebSocket message must be valid JSON")),
        ("x", 2_000_001, (1009, "A message may hold 2,000,000 bytes; send less at once.")),
        ("é", 1_000_001, (1009, "A message may hold 2,000,000 bytes; send less at once.")),
    ],
)
async def test_a_socket_is_closed_with_the_true_reason(api, letter, count, closing):
    async with api.socket() as socket:
        await socket.receive_json()
        await socket.send_str(letter * count)
        closed = await socket.receive(timeout=10)
    assert (closed.data, closed.extra) == closing
