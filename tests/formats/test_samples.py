"""What was stored opens in every later release: each sample is migrated, and read back whole."""

import json
import shutil
import subprocess
from contextlib import contextmanager

import pytest

from app.infra.embedded.services import EmbeddedServices
from app.operations.dumps import bundled
from tests.formats.contract import SAMPLES
from tests.formats.reading import PASSWORD, answers, fetched
from tests.support.commands import Perdure
from tests.support.embedded import sql
from tests.support.external import external_postgres

pytestmark = pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.name)

SIGN_IN = """mutation ($password: String!) {
    sessionCreate(input: {username: "ada", password: $password}) { user { username } } }"""


@contextmanager
def embedded_postgres(home):
    with EmbeddedServices(home) as services:
        yield services.database_url


def assert_holds_the_sample(server, sample):
    kept = json.loads((sample / "answers.json").read_text("utf-8"))
    found = answers(server, kept["questions"])
    for name, answer in kept["answers"].items():
        assert found[name] == answer, name
    assert found["search"]["search"]["nodes"] and found["changes"]["changes"]["nodes"]

    pages = [one for one in found["snapshots"]["snapshots"]["nodes"] if one["mediaType"] == "text/html"]
    assert pages
    for page in pages:
        status, body = fetched(server, page["replayUrl"])
        assert status == page["statusCode"], page
        assert f"<title>{page['title']}</title>" in body.decode(), page


@pytest.mark.parametrize("postgres", ["embedded", "15"])
def test_the_database_and_store_open_and_reindex_to_the_same(sample, postgres, tmp_path):
    home = tmp_path / "home"
    shutil.unpack_archive(sample / "store.zip", home)
    with embedded_postgres(home) if postgres == "embedded" else external_postgres() as url:
        load = [bundled("psql"), "-Xq", "--set=ON_ERROR_STOP=1", "-1f", sample / "database.sql", url]
        loaded = subprocess.run(load, capture_output=True, text=True)
        assert loaded.returncode == 0, loaded.stderr
        assert int(sql(url, "SELECT count(*) FROM capture WHERE is_revisit"))

        perdure = Perdure(home) if postgres == "embedded" else Perdure(home, database_url=url)
        with perdure.serving() as server:
            assert_holds_the_sample(server, sample)
            assert server.graphql(SIGN_IN, password=PASSWORD)["sessionCreate"]["user"] == {"username": "ada"}
            outdated = server.graphql("{ upgrade { outdatedEntries } }")["upgrade"]["outdatedEntries"]
            assert ("perdure upgrade" in perdure.run("doctor").stdout) == bool(outdated)
            assert perdure.json("upgrade")["progress"] == {"done": outdated, "failed": 0, "total": outdated}
            assert "perdure upgrade" not in perdure.run("doctor").stdout
            assert not int(sql(url, "SELECT count(*) FROM change WHERE is_quiet"))
            assert_holds_the_sample(server, sample)
            # As if an earlier extractor had made them: only reading the files again gives the same answers.
            assert not sql(url, "UPDATE document SET title = 'Stale', key = gen_random_uuid()")
            perdure.json("reindex")
            assert_holds_the_sample(server, sample)


def test_the_copy_verifies_and_restores_to_the_same(sample, tmp_path):
    shutil.unpack_archive(sample / "copy.zip", tmp_path / "copy")
    perdure = Perdure(tmp_path / "home")
    with perdure.serving() as server:
        perdure.json("verify", tmp_path / "copy")
        perdure.json("restore", tmp_path / "copy")
        assert_holds_the_sample(server, sample)
