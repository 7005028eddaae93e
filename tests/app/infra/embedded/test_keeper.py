"""After kill -9 of anything, committed rows are there and nothing is left running."""

import psutil

from app.infra.embedded.services import EmbeddedServices
from tests.support.embedded import (
    USER,
    another_user,
    is_gone,
    keepers_of,
    kill,
    pings,
    processes_of,
    sql,
    urls_of,
    wait_until,
)

KEEP = "create table kept as select 7"


def has_kept(url):
    return sql(url, "table kept") == "7"


def test_killed_servers_return_at_the_same_addresses(home):
    with EmbeddedServices(home) as services:
        sql(services.database_url, KEEP)
        # Stopped, it cannot notice the postmaster's death, like a backend busy with a long query.
        backend = psutil.Process(
            int(sql(services.database_url, "select pid from pg_stat_activity where backend_type='walwriter'"))
        )
        backend.suspend()
        kill([server for keeper in keepers_of(home) for server in keeper.children()])
        wait_until(lambda: has_kept(services.database_url) and pings(services.redis_url))
        assert is_gone(backend)


def test_ensure_replaces_killed_keepers_and_their_orphans(home):
    with EmbeddedServices(home) as services:
        urls = services.database_url, services.redis_url
        sql(services.database_url, KEEP)
        before = processes_of(home)
        kill(keepers_of(home))
        services.ensure()
        assert all(map(is_gone, before))
        assert (services.database_url, services.redis_url) == urls
        assert has_kept(services.database_url) and pings(services.redis_url)


def test_the_last_user_ends_servers_whose_keepers_were_killed(home):
    with EmbeddedServices(home):
        kill(keepers_of(home))
        assert processes_of(home)
    assert processes_of(home) == []


def test_servers_stop_when_their_only_user_is_killed_though_its_child_lives(home):
    forking = USER.replace("    print(", "    import os; os.fork() and print(")
    with another_user(home, script=forking) as user:
        urls_of(user)
        (child,) = set(psutil.Process(user.pid).children()) - set(keepers_of(home))
        user.kill()
        wait_until(lambda: not processes_of(home))
        assert not is_gone(child)


def test_a_user_who_arrives_as_the_last_is_killed_gets_working_servers(home):
    with another_user(home) as user:
        sql(urls_of(user)[0], KEEP)
        user.kill()
        user.wait()
        with EmbeddedServices(home) as services:
            assert has_kept(services.database_url) and pings(services.redis_url)


def test_the_next_user_recovers_after_everything_is_killed(home):
    with another_user(home) as user:
        sql(urls_of(user)[0], KEEP)
        kill([*keepers_of(home), psutil.Process(user.pid), *processes_of(home)])
    with EmbeddedServices(home) as services:
        assert has_kept(services.database_url) and pings(services.redis_url)


def test_an_interrupted_first_start_leaves_a_usable_home(new_home):
    with another_user(new_home) as user:
        wait_until(lambda: list(new_home.glob(".initdb-*/data/PG_VERSION")))
        starter = psutil.Process(user.pid)
        kill([starter, *starter.children(recursive=True)])
    with EmbeddedServices(new_home) as services:
        assert sql(services.database_url, "select 1") == "1"
    assert sorted(path.name for path in new_home.iterdir()) == ["logs", "postgres", "run"]
