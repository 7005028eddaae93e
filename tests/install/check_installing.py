"""Perdure as a user installs it: with its declared dependencies alone. `make test-install` runs this."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import pytest

from tests.support.commands import Perdure
from tests.support.embedded import processes_of

ROOT = Path(__file__).parents[2]
UV = ROOT / ".tools/bin/uv"
PACKAGES = ("app", "jobs", "migrations")
SHIPPED = (*PACKAGES, "graphql", "docs", "examples")
LOOSE = ("pyproject.toml", "README.md", ".gitignore")


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files_in(*folders):
    found = (path for folder in folders for path in (ROOT / folder).rglob("*"))
    return {str(p.relative_to(ROOT)) for p in found if p.is_file() and "__pycache__" not in p.parts}


@pytest.fixture(scope="module")
def scratch():
    with tempfile.TemporaryDirectory(prefix="perdure-install-") as name:
        Path(name).chmod(0o755)
        yield Path(name).resolve()


@pytest.fixture(scope="module")
def wheel(scratch):
    """uv builds it from the sdist, which proves that too."""
    run(UV, "build", "--python", sys.executable, "--out-dir", scratch / "dist", ROOT, cwd=scratch)
    return next(scratch.glob("dist/*.whl"))


@pytest.fixture(scope="module")
def git_url(scratch):
    if (ROOT / ".git").exists():
        head = run("git", "-c", f"safe.directory={ROOT}", "rev-parse", "HEAD", cwd=ROOT).strip()
        return f"git+{ROOT.as_uri()}@{head}"
    copy = scratch / "repository"
    for name in (*files_in(*SHIPPED), *LOOSE):
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy / name)
    author = ("-c", "user.name=Test", "-c", "user.email=test@example.org")
    for step in (["init"], ["add", "."], [*author, "commit", "-m", "Copy"]):
        run("git", *step, cwd=copy)
    return f"git+{copy.as_uri()}"


class Installed(Perdure):
    """Started from a folder whose own packages leave a mark, and fail, if anything imports them."""

    def __init__(self, folder, requirement):
        self.project, self.bin = folder / "project", folder / "env/bin"
        for package in (*PACKAGES, "graphql"):
            (self.project / package).mkdir(parents=True)
            trap = f"open({str(self.project / 'imported')!r}, 'w')\nraise SystemExit('the wrong {package}')\n"
            (self.project / package / "__init__.py").write_text(trap)
        run(UV, "venv", "--python", sys.executable, folder / "env", cwd=folder)
        run(UV, "pip", "install", "--python", folder / "env", requirement, cwd=folder)
        super().__init__(folder / "home", parser_processes=1)
        self._command = ["env", "-C", str(self.project), str(self.bin / "perdure")]
        for name in ("PYTHONPATH", "VIRTUAL_ENV", "PYTHONDONTWRITEBYTECODE"):
            self.env.pop(name, None)


@pytest.fixture(scope="module")
def from_wheel(scratch, wheel):
    return Installed(scratch / "from wheel", wheel)


@pytest.fixture(scope="module")
def from_git(scratch, git_url):
    return Installed(scratch / "from-git", git_url)


@pytest.fixture
def pages(scratch):
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        handler = partial(SimpleHTTPRequestHandler, directory=folder)
        with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
            Thread(target=server.serve_forever, daemon=True).start()
            yield Path(folder), f"http://127.0.0.1:{server.server_port}/"
            server.shutdown()


def test_the_packages_hold_every_file_and_no_other(wheel):
    with tarfile.open(next(wheel.parent.glob("*.tar.gz"))) as sdist:
        packed = {name.partition("/")[2] for name in sdist.getnames()}
    assert packed == {*files_in(*SHIPPED), *LOOSE, "PKG-INFO"}
    with zipfile.ZipFile(wheel) as zipped:
        packed = {name for name in zipped.namelist() if ".dist-info/" not in name}
    assert packed == files_in(*PACKAGES) | {f"app/_{name}" for name in files_in("graphql")}


def test_every_import_is_installed(from_wheel):
    script = Path(__file__).with_name("missing_imports.py")
    missing = run(from_wheel.bin / "python", "-I", script, cwd=from_wheel.project).split()
    assert missing == ["boto3", "botocore"], "only the preservica extra may be absent"


@pytest.mark.parametrize("installation", ["from_wheel", "from_git"])
def test_the_main_job(installation, pages, request):
    perdure, (folder, url) = request.getfixturevalue(installation), pages
    with perdure.serving() as server:
        for day, time in enumerate(("nine", "eleven"), 1):
            text = f"<title>Ferry</title><p>The ferry to the lighthouse leaves at {time} every morning.</p>"
            (folder / "index.html").write_text(text)
            os.utime(folder / "index.html", (day * 86_400, day * 86_400))
            assert perdure.json("crawl", url, "--allow-private", "--workers", 2)["status"] == "SUCCEEDED"
        assert [hit["title"] for hit in perdure.json("search", "lighthouse")["hits"]] == ["Ferry"]
        (edit,) = [c["edits"][0] for c in perdure.json("changes")["changes"] if c["kind"] == "EDITED"]
        assert "at nine" in edit["removed"] and "at eleven" in edit["added"]

        (folder / "horn.mp3").write_bytes(b"ID3" + bytes(2000))
        by_ytdlp = perdure.json("archive", f"{url}horn.mp3", "--kind", "media", "--allow-private")
        assert by_ytdlp["status"] == "SUCCEEDED"

        assert b"<script" in server.open("/", Accept="text/html").read()
        assert "JobProgress" in json.load(server.open("/console/operations.json"))
    assert not (perdure.project / "imported").exists()
    assert perdure.processes() == processes_of(perdure.home) == []


def test_a_missing_extra_is_one_sentence(from_wheel, scratch):
    nowhere = "http://127.0.0.1:9"
    given = {"URL": nowhere, "QUEUE_URL": f"{nowhere}/1/queue", "USER": "reader", "PASSWORD": "secret"}
    with pytest.MonkeyPatch.context() as patch:
        for name, value in given.items():
            patch.setitem(from_wheel.env, f"PERDURE_PRESERVICA_{name}", value)
        done = from_wheel.run("preservica", scratch / "copy")
    assert done.returncode == 1
    (sentence,) = done.stderr.splitlines()
    assert "perdure[preservica]" in sentence
