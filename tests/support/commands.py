"""Runs the real `perdure` command, and a real `serve`, on one home."""

import json
import os
import signal
import socket
import subprocess
import sys
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from tests.support.embedded import wait_until

PERDURE = Path(sys.executable).with_name("perdure")
ADMIN_TOKEN = "a-token-that-only-tests-know"

_opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Perdure:
    """The command on one home. `settings` are named without their prefix: `worker_processes=0`."""

    def __init__(self, home, launcher=(), **settings):
        self.home = Path(home)
        self._command = [*launcher, str(PERDURE)]
        settings = {"home": home, "admin_token": ADMIN_TOKEN, **settings}
        self.env = {name: value for name, value in os.environ.items() if not name.startswith("PERDURE_")}
        self.env |= {f"PERDURE_{name.upper()}": str(value) for name, value in settings.items()}

    def run(self, *arguments, stdin=""):
        command = [*self._command, *map(str, arguments)]
        return subprocess.run(command, env=self.env, input=stdin, capture_output=True, text=True, timeout=100)

    def json(self, *arguments, status=0, stdin=""):
        """The one document that the command prints under `--json`."""
        done = self.run(*arguments, "--json", stdin=stdin)
        assert done.returncode == status, done.stdout + done.stderr
        return json.loads(done.stdout)

    @contextmanager
    def started(self, *arguments, **streams):
        """The command in a process group of its own, as in a terminal. It is stopped when the block ends."""
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
        command = [*self._command, *map(str, arguments)]
        with subprocess.Popen(
            command, env=self.env, stdin=subprocess.DEVNULL, text=True, start_new_session=True, **streams
        ) as process:
            try:
                yield process
            finally:
                process.terminate()
                try:
                    process.wait(30)
                except subprocess.TimeoutExpired:
                    os.killpg(process.pid, signal.SIGKILL)
                    raise

    @contextmanager
    def serving(self):
        port, log = free_port(), self.home.with_name(f"{self.home.name}.log")
        with log.open("w") as out, self.started("serve", "--port", port, stdout=out, stderr=out) as process:
            server = Server(process, f"http://127.0.0.1:{port}", log)
            wait_until(lambda: process.poll() is not None or "Listening on" in server.output, 60)
            assert process.poll() is None, server.output
            yield server

    def processes(self):
        """Every live process that was started for this home."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                started_for_it = process.environ().get("PERDURE_HOME") == str(self.home)
                if started_for_it or str(self.home) in " ".join(process.cmdline()):
                    found.append(process)
        return found


class Server:
    def __init__(self, process, url, log):
        self.process, self.url, self._log = process, url, log

    @property
    def output(self):
        return self._log.read_text()

    def workers(self):
        found = []
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.Error):
                found += [child] if "--supervised" in child.cmdline() else []
        return found

    def open(self, path, body=None, **headers):
        """Send a request as the administrator, with `body` as JSON."""
        headers = {"Authorization": f"Bearer {ADMIN_TOKEN}", "Content-Type": "application/json", **headers}
        data = None if body is None else json.dumps(body).encode()
        return _opener.open(urllib.request.Request(self.url + path, data, headers), timeout=60)

    def graphql(self, query, **variables):
        with self.open("/graphql", {"query": query, "variables": variables}) as reply:
            answer = json.load(reply)
        assert not answer.get("errors"), answer
        return answer["data"]
