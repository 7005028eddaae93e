"""The steps of docs/guides/backups.md for moving a database."""

from tests.support.commands import Perdure
from tests.support.embedded import sql
from tests.support.external import external_postgres

TABLES = "select count(*) from pg_tables where schemaname = 'public'"


def reading(perdure):
    return perdure.json("search", "nurseries")["hits"], perdure.json("changes")["changes"]


def test_an_archive_moves_to_postgres_15_and_back(tmp_path):
    embedded = Perdure(tmp_path / "home", parser_processes=1)
    out, back, cut = (tmp_path / name for name in ("out.dump", "back.dump", "cut.dump"))
    embedded.json("demo")
    before = reading(embedded)
    assert all(before)
    assert embedded.json("database", "dump", out)["bytes"] == out.stat().st_size
    assert out.stat().st_mode & 0o077 == 0
    assert "exists already" in embedded.json("database", "dump", out, status=1)["error"]

    with external_postgres() as url:
        external = Perdure(embedded.home, database_url=url)
        assert "holds no archive" in external.json("database", "dump", back, status=1)["error"]
        cut.write_bytes(out.read_bytes()[:-500])
        assert "Nothing was loaded" in external.json("database", "load", cut, status=1)["error"]
        assert sql(url, TABLES) == "0"

        sql(url, "create function has_replica() returns int return 1")
        assert "already exists" in external.json("database", "load", out, status=1)["error"]
        assert sql(url, TABLES) == "0"
        sql(url, "drop function has_replica")

        external.json("database", "load", out)
        assert reading(external) == before
        external.json("database", "dump", back)

    assert "not empty" in embedded.json("database", "load", back, status=1)["error"]
    (embedded.home / "postgres").rename(embedded.home / "postgres.old")
    embedded.json("database", "load", back)
    assert reading(embedded) == before
    assert embedded.json("reindex")["status"] == "SUCCEEDED", "new rows must not collide with loaded ids"


def test_a_file_that_is_no_dump_is_refused_before_anything_starts(tmp_path):
    (file := tmp_path / "notes.txt").write_text("Not a dump.\n" * 100)
    refusal = Perdure(tmp_path / "home").json("database", "load", file, status=1)
    assert "cannot be read as a dump" in refusal["error"]
    assert not (tmp_path / "home").exists()
