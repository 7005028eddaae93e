import asyncio

from app.accounts.credentials import viewer_of_session, viewer_of_token
from app.accounts.sessions import sign_in
from tests.support.commands import Perdure


async def test_users_are_managed_and_a_lost_password_is_recovered(archive, home):
    async def users(*arguments, **options):
        return await asyncio.to_thread(Perdure(home).json, "users", *arguments, **options)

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
