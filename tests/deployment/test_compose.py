import json
import re
import subprocess
import sys
import tomllib

import pytest

from app.infra.settings import PREFIX, Settings
from tests.support.compose import ROOT, services

SECRETS = {"POSTGRES_PASSWORD": "one", "VALKEY_PASSWORD": "two", "PERDURE_ADMIN_TOKEN": "three" * 4}


def test_the_file_follows_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    done = subprocess.run([*check, ROOT / "compose.yaml"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("secret", SECRETS)
def test_no_secret_has_a_default(secret):
    with pytest.raises(KeyError, match=secret):
        services(**{name: value for name, value in SECRETS.items() if name != secret})
    assert f"{secret}=" in (ROOT / ".env.example").read_text().splitlines()


def test_every_setting_is_known_and_valid():
    for service in services(**SECRETS).values():
        given = {n.removeprefix(PREFIX).lower(): v for n, v in service["environment"].items() if PREFIX in n}
        assert given.keys() <= Settings.model_fields.keys()
        Settings.model_validate(given)


def test_by_default_only_loopback_is_published_and_nothing_holds_the_docker_socket():
    default = {name: service for name, service in services(**SECRETS).items() if "profiles" not in service}
    assert [port for service in default.values() for port in service.get("ports", [])] == [
        "127.0.0.1:8420:8420"
    ]
    assert "docker.sock" not in str(default)
    assert {name for name, service in default.items() if "healthcheck" not in service} == {"migrate"}


def test_the_image_runs_as_an_ordinary_user_and_is_sent_only_what_it_copies():
    recipe = (ROOT / "Dockerfile").read_text()
    assert re.findall(r"^USER (.*)", recipe, re.M) == ["10001:10001"]
    copied = {name for line in re.findall(r"^COPY (?!--)(.*) \S+$", recipe, re.M) for name in line.split()}
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.M))
    assert all((ROOT / name).exists() for name in copied)


def test_the_image_has_every_extra_and_preservica_needs_no_database():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    for line in re.findall(r"^RUN uv sync .*", (ROOT / "Dockerfile").read_text(), re.M):
        assert {"media", "preservica"} <= set(re.findall(r"--extra (\w+)", line)) <= extras.keys()
    follower = services(**SECRETS)["preservica"]
    assert not follower["depends_on"]
    assert f"preservica:{follower['command'][-1]}" in follower["volumes"]


def test_only_workers_get_the_profile_that_lets_the_browser_start_its_sandbox():
    assert "PERDURE_BROWSER_SANDBOX=required" in (ROOT / "Dockerfile").read_text()
    relaxed = {
        name: service
        for name, service in services(**SECRETS).items()
        if "seccomp=./seccomp.json" in service.get("security_opt", [])
    }
    assert relaxed.keys() == {"worker", "zimit-worker"}
    for service in relaxed.values():
        assert service["cap_drop"] == ["ALL"]
        assert "no-new-privileges:true" in service["security_opt"]
    rules = json.loads((ROOT / "seccomp.json").read_text())["syscalls"]
    refused = {name for rule in rules for name in rule["names"]}
    assert {"mount", "bpf", "keyctl"} <= refused
    assert not refused & {"clone", "clone3", "unshare", "chroot", "seccomp"}
