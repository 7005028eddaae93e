import asyncio

import pytest

from app.core.accounts.credentials import viewer_of_session, viewer_of_token
from app.core.accounts.models import User
from app.core.accounts.sessions import sign_in
from app.core.accounts.tokens import create_token
from app.core.jobs.models import Job
from tests.support.commands import Perdure
from tests.support.factories import make_job, make_user


@pytest.fixture
def users(archive, home):
    async def run(*arguments, **options):
        return await asyncio.to_thread(Perdure(home).json, "users", *arguments, **options)

    return run


async def test_users_are_managed_and_a_lost_password_is_recovered(users):
    await users("create", "Ada", "--role", "admin", stdin="\ufefffirst secret\r\n")
    _, session = await sign_in("ada", "first secret", "here")
    reset, token = await asyncio.gather(
        users("reset-password", "ada", "--generate"), users("create-token", "ada", "backup")
    )
    await sign_in("ada", reset["password"], "here")
    assert await viewer_of_session(session) is None
    assert (await viewer_of_token(token["secret"])).is_admin
    disabled, listed = await asyncio.gather(users("disable", "ada"), users())
    assert (disabled["status"], await viewer_of_token(token["secret"])) == ("DISABLED", None)
    assert [user["username"] for user in listed["users"]] == ["ada", "admin"]


async def test_a_user_is_changed_and_let_in_again(users):
    await User.create(username="ada", email="ada@example.org", status="DISABLED")
    await users("update", "ada", "--username", "Eve", "--email", "", "--role", "admin")
    eve = await users("enable", "eve")
    assert (eve["username"], eve["email"], eve["role"], eve["status"]) == ("eve", None, "ADMIN", "ACTIVE")


async def test_a_listed_token_is_revoked(users):
    token = await create_token(await make_user("ada"), "backup")
    (listed,) = (await users("tokens", "ada"))["tokens"]
    assert token.secret not in str(listed)
    assert (await users("revoke-token", listed["id"]))["name"] == "backup"
    assert await viewer_of_token(token.secret) is None


async def test_an_owner_is_deleted_only_with_an_heir(users, admin):
    job = await make_job(owner=await make_user("ada"))
    assert "name an heir" in str(await users("delete", "ada", status=1))
    await users("delete", "ada", "--heir", "admin")
    assert not await User.exists(username="ada")
    assert await Job.exists(id=job.id, owner_id=admin.user_id)
