"""Crawl twice, search and compare, through the real command in each kind of installation."""

from urllib.parse import urlsplit

from tests.support.commands import Perdure
from tests.support.embedded import processes_of
from tests.support.external import external_postgres, external_redis, ordinary_folder, ordinary_launcher


def do_the_main_job(perdure):
    assert [job["status"] for job in perdure.json("demo")["jobs"]] == ["SUCCEEDED", "SUCCEEDED"]
    (hit,) = perdure.json("search", "nurseries")["hits"]
    assert hit["title"] == "Replacing lead pipes | Saltmere Water"

    changes = {urlsplit(change["url"]).path: change for change in perdure.json("changes")["changes"]}
    assert changes["/hosepipe-ban.html"]["kind"] == "ADDED"
    assert changes["/lead.html"]["edits"][0] == {
        "kind": "CHANGED",
        "significance": "CONTENT",
        "reason": None,
        "section": "Our commitment",
        "removed": "We will replace every lead pipe by 2030, at no cost to the household.",
        "added": "We aim to replace most lead pipes by 2040, where funding allows.",
    }
    assert "/about.html" not in changes, "only its footer differs"
    assert perdure.processes() == processes_of(perdure.home) == []


def test_an_ordinary_user_with_embedded_services():
    with ordinary_folder() as folder:
        do_the_main_job(Perdure(folder / "my archive", ordinary_launcher(folder)))


def test_external_postgres_and_redis(tmp_path):
    with external_postgres() as database_url, external_redis() as redis_url:
        perdure = Perdure(tmp_path, database_url=database_url, redis_url=redis_url)
        do_the_main_job(perdure)
        assert "External Postgres 15" in perdure.run("doctor").stdout
    assert not list(tmp_path.rglob("PG_VERSION"))
