import socket

import pytest

from tests.support.commands import Perdure


def sentence(done, status):
    assert (done.returncode, done.stdout) == (status, ""), done.stderr
    (line,) = done.stderr.splitlines()
    return line


def test_a_wrong_setting_is_named(tmp_path):
    assert "PERDURE_PORT is wrong" in sentence(Perdure(tmp_path, port="eighty").run("serve"), 2)


def test_a_taken_port_is_refused_before_anything_starts(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} on 127.0.0.1 is taken" in sentence(
            Perdure(tmp_path).run("serve", "--port", port), 1
        )
    assert [path.name for path in tmp_path.iterdir()] == ["serve.lock"]


@pytest.mark.parametrize(
    "arguments", [["serach"], ["jobs", "show", "x"], ["query", "{a}", "--variables", "["]]
)
def test_wrong_usage_is_json_too(tmp_path, arguments):
    assert Perdure(tmp_path).json(*arguments, status=2)["code"] == "INVALID"


def test_doctor_reports_every_fault_and_no_password(tmp_path):
    (tmp_path / "file").touch()
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        where = f"me:hunter2@127.0.0.1:{closed.getsockname()[1]}"
        perdure = Perdure(
            tmp_path / "file", database_url=f"postgres://{where}/a", redis_url=f"redis://{where}"
        )
        report = perdure.json("doctor", status=1)
    assert [c["check"] for c in report["checks"] if c["verdict"] == "FAILED"] == ["home", "database", "queue"]
    assert "hunter2" not in str(report)
