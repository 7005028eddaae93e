import json

import pytest

from app.capture.sources.service import create_source
from app.core.sources.credentials import login_for
from app.infra.errors import Invalid
from tests.support.commands import Perdure

SECRETS = {"cookies": "Cookie: b=secret==; a=secret", "headers": {"X-Key": " secret\n"}}
NAMES = {"cookieNames": ["a", "b"], "headerNames": ["X-Key"]}


async def test_the_api_shows_only_names_and_keeps_credentials_until_cleared(api):
    async def update(**changes):
        return (await api("SourceUpdate", input={"code": "s", **changes}))["sourceUpdate"]["source"]

    created = await api("SourceCreate", input={"code": "s", "credentials": SECRETS})

    assert "secret" not in json.dumps(created)
    assert (await update(name="Renamed"))["credentials"] == NAMES
    assert (await update(credentials={}))["credentials"] is None


async def test_the_command_reads_them_from_a_file_and_shows_only_names(archive, home, tmp_path):
    (file := tmp_path / "login.json").write_text(json.dumps(SECRETS), "utf-8-sig")
    shown = Perdure(home).json("sources", "create", "s", "--credentials", f"@{file}")

    assert shown["credentials"] == NAMES
    assert "secret" not in json.dumps(shown)


async def test_pasted_values_are_trimmed(admin):
    login = await login_for((await create_source(admin, {"code": "s", "credentials": SECRETS})).id)
    assert (login.cookies, login.headers) == ({"a": "secret", "b": "secret=="}, {"X-Key": "secret"})


@pytest.mark.parametrize(
    "wrong",
    [
        {"headers": {"X-Key": "secret\r\nOther: 1"}},
        {"headers": {"Authorization: Bearer secret": ""}},
        {"headers": {"Host": "secret"}},
        {"headers": {"Cookie": "a=secret"}},
        {"cookies": {"a": "secret; b=1"}},
        {"cookies": "secret"},
        {"password": "secret"},
    ],
)
async def test_what_cannot_be_sent_is_refused_without_being_repeated(admin, wrong):
    with pytest.raises(Invalid, match="credentials") as refusal:
        await create_source(admin, {"code": "s", "credentials": wrong})
    assert "secret" not in str(refusal.value)
