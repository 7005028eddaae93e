import shutil
import socket
import subprocess
from urllib.parse import urlsplit

import pytest

from app.infra.embedded.postgres import Postgres
from app.infra.embedded.services import EmbeddedServices
from app.infra.embedded.valkey import Valkey
from app.infra.errors import Unavailable
from tests.support.embedded import another_user, keepers_of, pings, processes_of, sql, urls_of


def refusal(home, **wanted):
    with pytest.raises(Unavailable) as caught, EmbeddedServices(home, **wanted):
        pass
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_users_who_start_together_share_servers_until_the_last_leaves(new_home):
    with another_user(new_home) as first, another_user(new_home) as second:
        database_url, redis_url = urls_of(first)
        assert urls_of(second) == (database_url, redis_url)
        started = sql(database_url, "select pg_postmaster_start_time()")
        first.communicate()
        assert sql(database_url, "select pg_postmaster_start_time()") == started
        assert pings(redis_url)
    assert processes_of(new_home) == []
    assert new_home.stat().st_mode & 0o777 == 0o700


def test_text_beyond_ascii_is_folded_stemmed_and_split(home):
    with EmbeddedServices(home, valkey=False) as services:
        url = services.database_url
        assert sql(url, "select lower('ÉTÉ'), to_tsvector('french', 'ÉLÉPHANTS')") == "été|'éleph':1"
        assert sql(url, "create extension pg_trgm; select similarity('Москва', 'москва')") == "1"


def test_commits_are_durable_and_times_are_utc(home):
    settings = ", ".join(f"current_setting('{name}')" for name in ("fsync", "synchronous_commit", "timezone"))
    with EmbeddedServices(home, valkey=False) as services:
        assert sql(services.database_url, f"select {settings}") == "on|on|UTC"


def test_servers_are_on_loopback_behind_private_passwords(home):
    with EmbeddedServices(home) as services:
        database, queue = (urlsplit(url).password for url in (services.database_url, services.redis_url))
        assert "authentication failed" in sql(services.database_url.replace(database, "wrong"), "select 1")
        assert not pings(services.redis_url.replace(f":{queue}@", ""))
        servers = [server for keeper in keepers_of(home) for server in keeper.children()]
        assert {each.laddr.ip for server in servers for each in server.net_connections()} == {"127.0.0.1"}
        commands = str([process.info["cmdline"] for process in processes_of(home)])
        assert database not in commands and queue not in commands
        files = [*home.glob("run/*"), *home.glob("logs/*"), home / "postgres" / "perdure.password"]
        assert {file.stat().st_mode & 0o777 for file in files} == {0o600}


def test_only_wanted_servers_run(home):
    with EmbeddedServices(home, postgres=False) as queue_only:
        assert len(keepers_of(home)) == 1
        with EmbeddedServices(home) as both:
            assert sql(both.database_url, "select 1") == "1"
        assert pings(queue_only.redis_url)
        assert not (home / "postgres" / "postmaster.pid").exists()


def test_a_moved_home_keeps_its_data_and_addresses(home):
    with EmbeddedServices(home) as before:
        sql(before.database_url, "create table kept as select 7")
    with EmbeddedServices(home.rename(home.with_name("moved"))) as after:
        assert (after.database_url, after.redis_url) == (before.database_url, before.redis_url)
        assert sql(after.database_url, "table kept") == "7"


def test_a_copy_of_a_running_home_runs_beside_it(home):
    with EmbeddedServices(home) as original:
        started = sql(original.database_url, "select pg_postmaster_start_time()")
        with EmbeddedServices(shutil.copytree(home, home.with_name("copy"))) as copy:
            assert sql(copy.database_url, "create table copied as select 1; table copied") == "1"
        assert sql(original.database_url, "select to_regclass('copied')") == ""
        assert sql(original.database_url, "select pg_postmaster_start_time()") == started


def test_a_taken_port_is_replaced(new_home):
    with EmbeddedServices(new_home, postgres=False) as services:
        port = urlsplit(services.redis_url).port
    with socket.create_server(("127.0.0.1", port)), EmbeddedServices(new_home, postgres=False) as services:
        assert pings(services.redis_url)


def test_a_working_folder_with_its_own_app_does_not_matter(home, tmp_path):
    (tmp_path / "app").mkdir()
    (tmp_path / "app" / "__init__.py").write_text("raise SystemExit(1)")
    with another_user(home, cwd=tmp_path) as user:
        assert pings(urls_of(user)[1])


def test_a_stale_pid_file_that_names_a_stranger_is_cleared_and_the_stranger_spared(home):
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as stranger:
        (home / "postgres" / "postmaster.pid").write_text(f"{stranger.pid}\n{home}/postgres\n")
        with EmbeddedServices(home, valkey=False) as services:
            assert sql(services.database_url, "select 1") == "1"
        assert stranger.poll() is None


def test_another_major_version_is_explained(home):
    (home / "postgres" / "PG_VERSION").write_text("16\n")
    before = {file: file.stat().st_mtime_ns for file in (home / "postgres").rglob("*")}
    said = refusal(home)
    assert "made by Postgres 16, but this Perdure has Postgres 18" in said
    assert "perdure database dump FILE" in said and "perdure database load FILE" in said
    assert {file: file.stat().st_mtime_ns for file in (home / "postgres").rglob("*")} == before


def test_a_folder_that_is_not_a_database_is_left_alone(home):
    (home / "postgres" / "PG_VERSION").unlink()
    assert "has no PG_VERSION" in refusal(home)
    assert (home / "postgres" / "base").is_dir()


def test_a_failed_start_gives_the_servers_own_reason(home):
    (home / "postgres" / "postgresql.auto.conf").write_text("no_such_setting = 1\n")
    assert 'unrecognized configuration parameter "no_such_setting"' in refusal(home)


def test_a_home_that_is_a_file_is_refused(tmp_path):
    (tmp_path / "file").touch()
    assert "PERDURE_HOME" in refusal(tmp_path / "file")


@pytest.mark.parametrize("server", [Postgres, Valkey])
def test_a_missing_server_names_the_settings_to_use(new_home, monkeypatch, server):
    monkeypatch.setattr(server, "program", "absent")
    assert "PERDURE_DATABASE_URL and PERDURE_REDIS_URL" in refusal(new_home)
    assert not new_home.exists()
