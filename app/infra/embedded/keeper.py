"""The detached process that runs one server, restarts it when it dies, and stops it after its last user.

It is started holding the "keeper" lock. If it gives up, its standard error has one sentence that says why.
"""

import os
import random
import signal
import socket
import subprocess
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

from app.infra.embedded import log
from app.infra.embedded.files import Lock, read_if_present, write_private
from app.infra.embedded.postgres import Postgres
from app.infra.embedded.processes import end_orphans, server_environment, tag_of
from app.infra.embedded.server import GAVE_UP, LOOPBACK, Address, Server
from app.infra.embedded.valkey import Valkey
from app.infra.errors import Unavailable

# Below the ports that systems give to outgoing connections, which could take ours between two runs.
_PORTS = range(20_000, 32_000)
_START_ATTEMPTS = 3
_STOP_SECONDS = 60
_READY = b"ready to accept connections"


class ServerProcess:
    """One server process, from its start to its exit."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._last_lines: deque[str] = deque(maxlen=40)
        self._settled = threading.Event()
        self._ready = False
        with Lock(server.run_file("server.lock")) as lock:
            end_orphans(server, lock)
            password = server.prepare()
            self.address = Address(_choose_port(server.run_file("port")), password)
            self.process = subprocess.Popen(
                server.command(self.address, tag_of(lock)),
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=server_environment(),
                pass_fds=[lock.descriptor],
            )
        threading.Thread(target=self._follow_output, daemon=True).start()

    def becomes_ready(self) -> bool:
        self._settled.wait()
        return self._ready

    def reason(self) -> str:
        return log.reason_in(self._last_lines, self.process.wait())

    def stop(self) -> None:
        # To both servers this means: drop the clients and shut down cleanly.
        self.process.send_signal(signal.SIGINT)
        overdue = threading.Timer(_STOP_SECONDS, self.process.kill)
        overdue.daemon = True
        overdue.start()

    def _follow_output(self) -> None:
        assert self.process.stdout
        with self.process.stdout as output:
            while line := output.readline(65_536):
                log.append(self._server.log_file, line)
                if not self._ready:
                    self._last_lines.append(line.decode(errors="replace"))
                    if _READY in line.lower():
                        self._ready = True
                        self._settled.set()
        self._settled.set()


class Keeper:
    def __init__(self, server: Server) -> None:
        self._server = server
        self._current: ServerProcess | None = None
        self._stopping = False

    def keep(self) -> None:
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: self._stop())
        threading.Thread(target=self._stop_after_last_user, daemon=True).start()
        try:
            while started := self._start():
                self._server.publish(started.address)
                status = started.process.wait()
                self._server.withdraw()
                if not self._stopping:
                    log.append(self._server.log_file, f"Ended with status {status}; restarting.\n".encode())
                    time.sleep(0.05)  # A server that dies at once must not take a whole core.
        finally:
            with Lock(self._server.run_file("server.lock")) as lock:
                if self._current:
                    end_orphans(self._server, lock)
                    self._current.process.wait()

    def _start(self) -> ServerProcess | None:
        """Start the server and wait until it is ready. Returns None if it is no longer wanted."""
        failures = 0
        while not self._stopping:
            # Trying again covers a port taken since it was chosen, and a kill during start-up.
            if self._current and failures == _START_ATTEMPTS:
                raise self._server.failure(self._current.reason())
            self._current = started = ServerProcess(self._server)
            if self._stopping:
                started.stop()
            if started.becomes_ready():
                return started
            started.process.wait()
            failures += 1
        return None

    def _stop_after_last_user(self) -> None:
        # Held until this process ends, so that a newcomer waits and then starts anew.
        Lock(self._server.run_file("users.lock")).take()
        self._stop()

    def _stop(self) -> None:
        self._stopping = True
        if self._current:
            self._current.stop()


def _choose_port(record: Path) -> int:
    """Choose the previous port if it is free, so that connected users find the server again."""
    last = read_if_present(record)
    if last.isdecimal() and int(last) in _PORTS and _is_free(int(last)):
        return int(last)
    for port in random.sample(_PORTS, 100):
        if _is_free(port):
            write_private(record, str(port))
            return port
    raise OSError(f"no port can be opened on {LOOPBACK}")


def _is_free(port: int) -> bool:
    with socket.socket() as trial:
        trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            trial.bind((LOOPBACK, port))
        except OSError:
            return False
    return True


def main(name: str, home: str) -> int:
    server = Postgres(Path(home)) if name == Postgres.name else Valkey(Path(home))
    try:
        Keeper(server).keep()
    except (Unavailable, OSError, subprocess.CalledProcessError) as error:
        sentence = os.fsencode(f"{error if isinstance(error, Unavailable) else server.failure(error)}\n")
        log.append(server.log_file, sentence)
        with suppress(BrokenPipeError):
            os.write(sys.stderr.fileno(), sentence)
        return GAVE_UP
    return 0


if __name__ == "__main__":
    # Skips the interpreter's tidying up, which the last user would have to wait for.
    os._exit(main(*sys.argv[1:]))
