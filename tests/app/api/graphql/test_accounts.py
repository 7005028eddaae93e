import asyncio
from datetime import timedelta
from unittest.mock import patch

import pytest
from argon2 import PasswordHasher
from tortoise import timezone

from app.access.replay.grants import holder_of, issue_grant
from app.api.graphql.kit import revocation
from app.core.accounts import passwords, sessions
from app.core.accounts.credentials import active_administrators, first_administrator, viewer_of_token
from app.core.accounts.models import Credential, Role, User
from app.core.accounts.tokens import create_token, revoke_token
from app.core.accounts.users import create_user, update_user
from app.core.accounts.viewer import STRANGER, Viewer
from app.core.entries.models import Entry
from app.core.jobs.models import Job, JobStatus
from app.core.user_deletion import delete_user
from app.infra.errors import Conflict, Forbidden
from tests.support.entries import stored_entry
from tests.support.factories import make_job, make_user

PASSWORD = "café au lait"


@pytest.fixture(autouse=True)
def cheap_hashes(monkeypatch):
    monkeypatch.setattr(passwords, "_hasher", PasswordHasher(time_cost=1, memory_cost=64, parallelism=1))


@pytest.fixture
async def ada(admin):
    return Viewer.of(await create_user(admin, {"username": "Ada"}, PASSWORD))


async def outcome(client, operation, /, **variables):
    (payload,) = (await client(operation, **variables)).values()
    return payload


async def refusal(client, operation, /, **variables):
    return [(e["code"], e["field"]) for e in (await outcome(client, operation, **variables))["errors"]]


async def sign_in(api, username="ada", password=PASSWORD, **headers):
    return await api.with_headers(headers).post("SessionCreate", username=username, password=password)


async def browser(api, **credentials):
    return api.with_headers(
        {"Cookie": (await sign_in(api, **credentials)).headers["Set-Cookie"].split(";")[0]}
    )


async def who(client):
    return ((await client("Viewer"))["viewer"] or {}).get("username")


def bearer(api, secret):
    return api.with_headers({"Authorization": f"Bearer {secret}"})


async def test_a_user_signs_in_and_out_by_cookie(api):
    made = await outcome(
        api, "UserCreate", input={"username": "Ada", "password": PASSWORD, "email": "a@b.org"}
    )
    assert made["user"].items() >= {"role": "USER", "status": "ACTIVE", "lastSignInAt": None}.items()
    assert (await User.get(username="ada")).password_hash.startswith("$argon2id$")
    reply = await sign_in(api, " ADA", "cafe\u0301 au lait")
    user = reply.json["data"]["sessionCreate"]["user"]
    assert (user["id"], user["email"], bool(user["lastSignInAt"])) == (made["user"]["id"], "a@b.org", True)
    assert {"httponly", "samesite=lax"} <= set(reply.headers["Set-Cookie"].lower().split("; "))
    one, other, third = [await browser(api) for _ in range(3)]
    assert "Max-Age=0" in (await one.post("SessionDelete")).headers["Set-Cookie"]
    assert (await who(one), await who(other)) == (None, "ada")
    await other("SessionDelete", everywhere=True)
    assert await who(third) is None


async def test_another_site_cannot_sign_a_visitor_in(api, ada):
    assert "Set-Cookie" not in (await sign_in(api, Origin="https://elsewhere.test")).headers
    assert "Set-Cookie" in (await sign_in(api, Origin=api.url)).headers


async def test_every_failed_sign_in_says_the_same_and_costs_one_hash(api, admin, ada):
    await create_user(admin, {"username": "gone", "status": "DISABLED"}, PASSWORD)
    attempts = [("ada", "wrong"), ("nobody", PASSWORD), ("admin", ""), ("gone", PASSWORD), ("\0", PASSWORD)]
    with patch.object(passwords, "_hasher", wraps=passwords._hasher) as hasher:
        replies = [await sign_in(api, *attempt) for attempt in attempts]
    assert len(hasher.method_calls) == len(attempts)
    assert len({(reply.status, reply.body) for reply in replies}) == 1
    assert b"FORBIDDEN" in replies[0].body


@pytest.mark.parametrize("username", ["ada", "nobody"])
async def test_guesses_at_one_account_are_throttled_from_any_address(api, ada, username):
    for address in range(sessions.PER_ACCOUNT.times):
        with pytest.raises(Forbidden):
            await sessions.sign_in(username, "wrong", str(address))
    reply = await sign_in(api, username.upper())
    assert (reply.status, "Retry-After" in reply.headers, "Set-Cookie" in reply.headers) == (429, True, False)


async def test_only_wrong_passwords_count_against_an_address(api, ada):
    for number in range(sessions.PER_ADDRESS.times):
        assert "Set-Cookie" in (await sign_in(api)).headers
        assert (await sign_in(api, f"guess{number}")).status == 200
    assert (await sign_in(api)).status == 429


async def test_changing_a_password_takes_the_old_one_and_ends_other_sessions(api, ada):
    here, there = await browser(api), await browser(api)
    assert await refusal(here, "PasswordChange", newPassword="new secret") == [
        ("FORBIDDEN", "currentPassword")
    ]
    change = {"currentPassword": PASSWORD}
    assert await refusal(here, "PasswordChange", **change, newPassword="short") == [
        ("INVALID", "newPassword")
    ]
    assert await refusal(here, "PasswordChange", **change, newPassword="new secret") == []
    assert (await who(here), await who(there)) == ("ada", None)
    assert "Set-Cookie" not in (await sign_in(api)).headers
    assert await who(await browser(api, password="new secret")) == "ada"


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"username": "ADA"}, ("CONFLICT", "username")),
        ({"username": "two words"}, ("INVALID", "username")),
        ({"username": "b" * 65}, ("INVALID", "username")),
        ({"username": "bo", "email": "nowhere"}, ("INVALID", "email")),
        ({"username": "bo", "password": ""}, ("INVALID", "password")),
    ],
)
async def test_a_bad_user_is_refused(api, ada, given, expected):
    assert await refusal(api, "UserCreate", input=given) == [expected]


async def test_a_token_is_shown_once_and_works_until_it_is_revoked(api, ada):
    client = await api.signed_in(ada)
    token = (await outcome(client, "ApiTokenCreate", name="backup"))["apiToken"]
    assert token["secret"] not in str(await Credential.all().values())
    assert await who(bearer(api, token["secret"])) == "ada"
    (listed,) = await outcome(client, "{ apiTokens { name secret lastUsedAt } }")
    assert (listed["name"], listed["secret"], bool(listed["lastUsedAt"])) == ("backup", None, True)
    async with api.stranger.socket(Authorization=f"Bearer {token['secret']}") as socket:
        await socket.receive_json()
        ask = {"type": "subscribe", "payload": {"query": "{ viewer { username } }"}}
        await socket.send_json(ask | {"id": "1"})
        assert (await socket.receive_json())["payload"]["data"] == {"viewer": {"username": "ada"}}
        await socket.receive_json()
        await client("ApiTokenRevoke", id=token["id"])
        await socket.send_json(ask | {"id": "2"})
        assert (await socket.receive_json())["payload"][0]["extensions"]["code"] == "FORBIDDEN"
    assert (await bearer(api, token["secret"]).post("Viewer")).status == 401


async def test_a_token_expires(ada):
    token = await create_token(ada, "brief")
    await Credential.all().update(expires_at=timezone.now())
    assert await viewer_of_token(token.secret) is None


async def test_a_session_lasts_thirty_days_and_its_subscription_ends_with_it(api, ada, monkeypatch):
    monkeypatch.setattr(revocation, "CHECK_SECONDS", 0.02)
    cookie = (await sign_in(api)).headers["Set-Cookie"]
    client, session = api.with_headers({"Cookie": cookie.split(";")[0]}), await Credential.get()
    assert f"Max-Age={30 * 86400};" in cookie
    assert abs(session.expires_at - timezone.now() - timedelta(days=30)) < timedelta(minutes=1)
    await make_job(owner=ada)
    async with client.over_socket("subscription { jobsProgress { status } }") as results:
        assert (await anext(results))["data"]
        await Credential.all().update(expires_at=timezone.now())
        (last,) = [result async for result in results]
    assert (last["errors"][0]["extensions"]["code"], await who(client)) == ("FORBIDDEN", None)
    assert await who(await browser(api)) == "ada"
    assert not await Credential.exists(id=session.id)


async def test_disabling_ends_sessions_and_suspends_tokens(api, ada):
    client, script = await browser(api), bearer(api, (await create_token(ada, "script")).secret)
    await api("UserUpdate", input={"id": str(ada.user_id), "status": "DISABLED"})
    assert (await who(client), (await script.post("Viewer")).status) == (None, 401)
    await api("UserUpdate", input={"id": str(ada.user_id), "status": "ACTIVE"})
    assert (await who(client), await who(script)) == (None, "ada")


LOSSES = {
    "disabled": lambda admin, user, token: update_user(admin, user.user_id, {"status": "DISABLED"}),
    "demoted": lambda admin, user, token: update_user(admin, user.user_id, {"role": "USER"}),
    "deleted": lambda admin, user, token: delete_user(admin, user.user_id),
    "revoked": lambda admin, user, token: revoke_token(admin, token.id),
}


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize(("way", "is_idle"), [("over_socket", True), ("over_sse", True), ("over_sse", False)])
async def test_an_open_subscription_ends_with_its_holders_rights(api, admin, monkeypatch, loss, way, is_idle):
    monkeypatch.setattr(revocation, "CHECK_SECONDS", 0.02 if is_idle else 10**9)
    deputy, job = await make_user("deputy", Role.ADMIN), await make_job()
    token = await create_token(deputy, "watch")
    async with getattr(bearer(api, token.secret), way)("subscription { jobsProgress { status } }") as results:
        assert (await anext(results))["data"]
        await LOSSES[loss](admin, deputy, token)
        if not is_idle:
            await api(f"mutation {{ jobPause(input: {{id: {job.id}}}) {{ job {{ id }} }} }}")
        (last,) = [result async for result in results]
    assert (last.get("data"), last["errors"][0]["extensions"]["code"]) == (None, "FORBIDDEN")


@pytest.mark.parametrize("loss", LOSSES)
async def test_a_replay_grant_follows_its_holders_rights(admin, loss):
    deputy, entry = await make_user("deputy", Role.ADMIN), await stored_entry(admin)
    token = await create_token(deputy, "replay")
    grant = await issue_grant(await viewer_of_token(token.secret), entry.id)
    assert await holder_of(grant, entry.id) == deputy
    await LOSSES[loss](admin, deputy, token)
    assert await holder_of(grant, entry.id) == (Viewer(deputy.user_id) if loss == "demoted" else STRANGER)


@pytest.mark.parametrize("loss", ["disabled", "demoted", "deleted"])
async def test_of_administrators_who_remove_each_other_at_once_one_remains(admin, loss):
    everybody = [admin, *[await make_user(name, Role.ADMIN) for name in "abc"]]
    removals = (LOSSES[loss](everybody[place - 1], one, None) for place, one in enumerate(everybody))
    outcomes = await asyncio.gather(*removals, return_exceptions=True)
    assert [type(one) for one in outcomes if not isinstance(one, User)] == [Conflict]
    assert await active_administrators().count() == 1


async def test_the_admin_token_acts_as_an_active_administrator(api, admin):
    await make_user("deputy", Role.ADMIN)
    await update_user(admin, admin.user_id, {"status": "DISABLED"})
    assert (await first_administrator()).username == await who(api) == "deputy"


async def test_what_a_deleted_user_owned_goes_to_an_heir(api, admin, ada):
    entry, job = await stored_entry(ada), await make_job(owner=ada, status=JobStatus.RUNNING)
    ids = {"id": str(ada.user_id), "heir": str(admin.user_id)}
    assert await refusal(api, "UserDelete", id=ids["id"]) == [("CONFLICT", "heir")]
    assert await refusal(api, "UserDelete", **ids) == [("CONFLICT", None)]
    await Job.filter(id=job.id).update(status=JobStatus.PAUSED)
    assert await refusal(api, "UserDelete", **ids) == []
    assert (await Entry.get(id=entry.id)).owner_id == (await Job.get(id=job.id)).owner_id == admin.user_id
    assert [user["username"] for user in (await outcome(api, "Users"))["nodes"]] == ["admin"]
