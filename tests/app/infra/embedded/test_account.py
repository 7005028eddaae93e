import os
import pwd
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import pytest

import app
from app.infra.embedded.services import EmbeddedServices
from app.infra.errors import Unavailable
from tests.support.embedded import another_user, pings, processes_of, sql, urls_of

pytestmark = pytest.mark.skipif(os.geteuid() != 0, reason="the other tests cover an ordinary user")

UID = pwd.getpwnam("daemon").pw_uid
NAMELESS_UID = 54321
ORDINARY = {"user": UID, "group": UID, "extra_groups": [], "cwd": "/"}


def succeeds(command, **options):
    try:
        return subprocess.run(command, capture_output=True, **options).returncode == 0
    except OSError:
        return False


@pytest.fixture
def open_folder():
    """Unlike pytest's own folders, one that any account can enter."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        yield Path(name).resolve()


@pytest.fixture
def ordinary_user():
    """How to start a Python in which an ordinary account can import Perdure."""
    paths = [str(Path(app.__file__).parents[1]), sysconfig.get_path("purelib")]
    options = {**ORDINARY, "env": {"PYTHONPATH": os.pathsep.join(paths)}}
    for python in (sys.executable, "/usr/bin/python3"):
        if succeeds([python, "-P", "-c", "import app.infra.embedded.keeper, psutil"], **options):
            return {"python": python, **options}
    return pytest.skip("no ordinary account can reach this installation")


@pytest.fixture
def only_tools(tmp_path, monkeypatch):
    def limit(*names):
        for name in names:
            (tmp_path / name).symlink_to(shutil.which(name))
        monkeypatch.setenv("PATH", str(tmp_path))

    return limit


def test_an_ordinary_user_and_root_take_turns_in_the_users_private_folder(open_folder, ordinary_user):
    os.chown(open_folder, UID, UID)
    open_folder.chmod(0o700)
    home = open_folder / "my archive"
    with another_user(home, **ordinary_user) as user:
        sql(urls_of(user)[0], "create table kept as select 7")
        assert {process.uids().real for process in processes_of(home)} == {UID}
    with EmbeddedServices(home) as services:
        sql(services.database_url, "insert into kept values (8)")
    with another_user(home, **ordinary_user) as user:
        database_url, redis_url = urls_of(user)
        assert sql(database_url, "table kept") == "7\n8" and pings(redis_url)
    assert processes_of(home) == []


def test_root_without_setpriv_uses_a_user_namespace(new_home, only_tools):
    if not succeeds(["unshare", "--user", "--map-user=65534", "true"]):
        pytest.skip("user namespaces are not available")
    only_tools("unshare")
    with EmbeddedServices(new_home, valkey=False) as services:
        assert sql(services.database_url, "select 1") == "1"


@pytest.mark.usefixtures("ordinary_user")
def test_root_without_either_tool_uses_nobody_where_the_paths_are_open(open_folder, only_tools):
    only_tools()
    with EmbeddedServices(open_folder, valkey=False) as services:
        assert sql(services.database_url, "select 1") == "1"


def test_root_with_no_way_to_another_account_is_told_what_to_do(new_home, only_tools):
    only_tools()
    with pytest.raises(Unavailable, match="run Perdure as an ordinary user"), EmbeddedServices(new_home):
        pass


def test_a_user_id_without_an_account_is_told_so_and_root_can_still_use_its_folder(
    open_folder, ordinary_user
):
    os.chown(open_folder, NAMELESS_UID, NAMELESS_UID)
    with another_user(open_folder, **{**ordinary_user, "user": NAMELESS_UID}, stderr=subprocess.PIPE) as user:
        assert "run Perdure under a named account" in user.communicate()[1]
    with EmbeddedServices(open_folder, valkey=False) as services:
        assert sql(services.database_url, "select 1") == "1"
