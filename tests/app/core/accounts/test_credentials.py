import asyncio

import pytest
from tortoise import timezone

from app.core.accounts.credentials import (
    first_administrator,
    issue,
    redeem_sign_in_link,
    viewer_of_session,
    viewer_of_token,
)
from app.core.accounts.models import Credential, CredentialKind
from app.infra.errors import Forbidden


@pytest.fixture
async def link(archive):
    return await issue(await first_administrator(), CredentialKind.SIGN_IN_LINK)


async def test_of_several_who_follow_a_link_at_once_only_one_gets_in(admin, link):
    outcomes = await asyncio.gather(*(redeem_sign_in_link(link) for _ in range(4)), return_exceptions=True)
    (session,) = (outcome for outcome in outcomes if not isinstance(outcome, Forbidden))
    assert await viewer_of_session(session) == admin


async def test_a_secret_serves_only_its_own_purpose(link):
    assert await viewer_of_session(link) is None
    assert await viewer_of_token(link) is None
    session = await redeem_sign_in_link(link)
    with pytest.raises(Forbidden):
        await redeem_sign_in_link(session)


async def test_links_and_sessions_expire(link):
    session = await issue(await first_administrator(), CredentialKind.SESSION)
    await Credential.all().update(expires_at=timezone.now())
    assert await viewer_of_session(session) is None
    with pytest.raises(Forbidden, match="perdure sign-in"):
        await redeem_sign_in_link(link)


async def test_the_database_holds_no_secret(link):
    (stored,) = await Credential.all().values()
    assert link not in str(stored)


async def test_with_no_token_set_none_is_accepted(archive, configure):
    configure(admin_token="")
    assert await viewer_of_token("") is None
