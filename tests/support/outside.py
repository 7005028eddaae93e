"""Other people's tools, each in an environment of its own, as independent judges of what Perdure writes."""

import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.commands import free_port
from tests.support.embedded import wait_until

TOOLS = Path(__file__).parents[2] / ".tools"


def tool(environment, program):
    path = TOOLS / environment / "bin" / program
    if not path.exists():
        pytest.skip(f"needs {environment}; `make validators` installs it")
    return path


@contextmanager
def running_pywb(folder):
    port = free_port()
    command = [tool("pywb", "wayback"), "-b", "127.0.0.1", "-p", str(port)]

    def listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(command, cwd=folder) as process:
        try:
            wait_until(lambda: process.poll() is not None or listening(), 90)
            assert process.poll() is None
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()
