from urllib.parse import quote

import pytest

from app.core.accounts.credentials import first_administrator, issue
from app.core.accounts.models import CredentialKind
from app.core.jobs.models import Job
from app.infra.settings import settings

START = "mutation { indexStart(input: {}) { job { id } } }"


@pytest.fixture
def token():
    return settings().admin_token.get_secret_value()


async def role(client):
    viewer = (await client("Viewer"))["viewer"]
    return viewer and viewer["role"]


async def test_the_token_is_taken_from_either_header(api, token):
    assert await role(api.with_headers({"Authorization": f"bearer {token}"})) == "ADMIN"
    assert await role(api.with_headers({"X-Admin-Token": token, "Authorization": "Basic YTpi"})) == "ADMIN"
    assert await role(api.stranger) is None


@pytest.mark.parametrize("headers", [{"Authorization": "Bearer wrong"}, {"X-Admin-Token": "wröng"}])
async def test_a_wrong_token_is_refused_rather_than_shown_an_empty_archive(api, headers):
    reply = await api.with_headers(headers).post("Stats")
    assert (reply.status, reply.json["errors"][0]["extensions"]["code"]) == (401, "FORBIDDEN")


async def test_a_socket_takes_the_token_in_its_first_message(api, token):
    async with api.stranger.socket(Authorization=f"Bearer {token}") as socket:
        await socket.receive_json()
        await socket.send_json({"id": "1", "type": "subscribe", "payload": {"query": "{ viewer { role } }"}})
        assert (await socket.receive_json())["payload"]["data"] == {"viewer": {"role": "ADMIN"}}
    async with api.stranger.socket(Authorization="Bearer wrong") as socket:
        assert (await socket.receive()).data == 4403


async def test_a_sign_in_link_works_once_and_sets_a_guarded_cookie(api):
    link = f"/sign-in?token={await issue(await first_administrator(), CredentialKind.SIGN_IN_LINK)}"
    reply = await api.stranger.get(link)
    cookie, *attributes = reply.headers["Set-Cookie"].split("; ")
    assert {"httponly", "samesite=lax"} <= {attribute.lower() for attribute in attributes}
    browser = api.with_headers({"Cookie": cookie})
    assert await role(browser) == "ADMIN"
    assert reply.headers["Location"] == "/"
    again = await api.stranger.get(link)
    assert (again.status, "Set-Cookie" in again.headers) == (403, False)


async def test_the_cookie_counts_only_on_perdures_own_pages(api, admin):
    cookie = (await api.signed_in(admin)).headers
    assert await role(api.with_headers(cookie | {"Origin": api.url})) == "ADMIN"
    for foreign in (
        {"Origin": "https://elsewhere.test"},
        {"Origin": "http://127.0.0.1", "Sec-Fetch-Site": "same-site"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
    ):
        assert await role(api.with_headers(cookie | foreign)) is None


async def test_no_link_or_form_can_run_a_mutation(api, admin):
    browser = await api.signed_in(admin)
    for accept in ("application/json", "text/event-stream"):
        await browser.get(f"/graphql?query={quote(START)}", headers={"Accept": accept})
    for form in ("text/plain", "application/x-www-form-urlencoded", "text/plain; application/json"):
        body = f'{{"query": "{START}"}}'
        reply = await browser.request("POST", "/graphql", data=body, headers={"Content-Type": form})
        assert reply.status == 400, form
    assert not await Job.exists()
    await browser(START)
    assert await Job.exists()


@pytest.mark.parametrize(
    "spelling",
    [
        lambda token: {"headers": {"Authorization": f"Bearer {token}"}},
        lambda token: {"headers": [["x-admin-token", token]]},
        lambda token: {"authorization": token},
        lambda token: {"authToken": token},
        lambda token: {"auth": {"access_token": token}},
        lambda token: {"token": f"Bearer {token}", "headers": {"Authorization": "Basic YTpi"}},
    ],
)
async def test_a_socket_takes_the_usual_spellings_and_refuses_a_wrong_token_in_each(api, token, spelling):
    async with api.stranger.socket(**spelling(token)) as socket:
        await socket.receive_json()
        await socket.send_json({"id": "1", "type": "subscribe", "payload": {"query": "{ viewer { role } }"}})
        assert (await socket.receive_json())["payload"]["data"] == {"viewer": {"role": "ADMIN"}}
    async with api.stranger.socket(**spelling("wrong")) as socket:
        assert (await socket.receive()).data == 4403


async def test_parameters_without_a_credential_make_a_stranger(api):
    async with api.stranger.socket(
        authToken=None, headers={"authorization": "", "X-CSRF-Token": "a"}
    ) as socket:
        assert (await socket.receive_json())["type"] == "connection_ack"


async def test_a_header_may_leave_out_the_scheme(api, token):
    for value in (token, f"Token {token}"):
        assert await role(api.with_headers({"Authorization": value})) == "ADMIN"
    assert (await api.with_headers({"Authorization": "wrong"}).post("Stats")).status == 401
