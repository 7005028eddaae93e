import re
from collections import Counter

import pytest
from graphql import OperationDefinitionNode, parse
from yarl import URL

from app.console.routes import CONTRACT, SECTIONS, STATIC, named_operations

SCRIPTS = {file: file.read_text() for file in STATIC.rglob("*.js")}


async def test_every_view_is_served_under_a_policy_that_admits_only_its_own_files(api):
    for path in ("/", "/search?q=fees", "/entries/1", "/console/main.js", "/console/icon.svg"):
        reply = await api.stranger.get(path)
        policy = dict(rule.split(" ", 1) for rule in reply.headers["Content-Security-Policy"].split("; "))
        assert reply.status == 200 and reply.headers["X-Content-Type-Options"] == "nosniff"
        assert policy["default-src"] == policy["frame-ancestors"] == policy["base-uri"] == "'none'"
        assert policy.pop("require-trusted-types-for") == "'script'"
        assert set(policy.values()) == {"'none'", "'self'"}
        assert (await api.stranger.get(path, headers={"If-None-Match": reply.headers["ETag"]})).status == 304


async def test_no_path_leads_out_of_the_static_folder(api, tmp_path, monkeypatch):
    (tmp_path / "static/folder.js").mkdir(parents=True)
    (tmp_path / "static/inside.js").write_text("inside")
    (tmp_path / "static/notes.txt").write_text("withheld")
    (outside := tmp_path / "outside.js").write_text("withheld")
    monkeypatch.setattr("app.console.routes.STATIC", tmp_path / "static")
    assert (await api.stranger.get("/console/inside.js")).body == b"inside"
    ways_up = ("../", "%2e%2e/", "..%2f", "%252e%252e/", "..%5c", "folder.js/../../")
    odd = ("notes.txt", "folder.js", "absent.js", "a%00.js", "a" * 300 + ".js", "%C3%A9" * 150 + ".js")
    for path in (*(f"{way}outside.js" for way in ways_up), str(outside), *odd):
        # As typed: the client would otherwise resolve the dots itself.
        async with api._session.get(URL(f"{api.url}/console/{path}", encoded=True)) as reply:
            assert reply.status in (400, 404) and b"withheld" not in await reply.read(), path


def test_the_server_and_the_scripts_know_the_same_sections():
    routed = re.findall(r'^  "/([\w-]+)[^"]*": \{', SCRIPTS[STATIC / "routes.js"], re.M)
    assert set(routed) == set(SECTIONS)


def test_no_two_operations_share_a_name():
    names = Counter(
        definition.name.value
        for file in CONTRACT.glob("*.graphql")
        for definition in parse(file.read_text()).definitions
        if isinstance(definition, OperationDefinitionNode)
    )
    assert names == Counter(named_operations().keys())


@pytest.mark.parametrize(
    ("function", "kind"), [("query", "query"), ("mutate", "mutation"), ("subscribe", "subscription")]
)
def test_every_operation_that_a_script_sends_exists(function, kind):
    sent = {name for text in SCRIPTS.values() for name in re.findall(rf'\b{function}\(\s*"(\w+)"', text)}
    published = {name for name, text in named_operations().items() if f"{kind} {name}" in text}
    assert sent and sent - published == set()


def test_so_does_every_operation_whose_name_a_script_passes_on():
    """Outside comments, a string such as "JobPause" is an operation's name."""
    code = re.sub(r"/\*\*.*?\*/", "", "".join(SCRIPTS.values()), flags=re.S)
    names = set(re.findall(r'"((?:[A-Z][a-z]+){2,})"', code))
    keys = {name for name in names if re.fullmatch(r"(Arrow|Page)(Up|Down|Left|Right)", name)}
    assert names - keys - named_operations().keys() == set()
