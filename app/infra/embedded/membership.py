"""One process's use of one embedded server, agreed with the other users through lock files in run/.

users.lock   shared by the users; the keeper waits for it, and holds it while it stops the server
keeper.lock  held by the keeper; a user who can take it starts a keeper and hands it over
door.lock    held while joining or leaving, so that exactly one user finds itself the last
"""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress

from app.infra.embedded.files import Lock
from app.infra.embedded.processes import end_orphans
from app.infra.embedded.server import GAVE_UP, Address, Server
from app.infra.errors import Unavailable

# Recovery after a crash may replay gigabytes of log.
_START_SECONDS = 600
_ANSWER_SECONDS = 30


class Membership:
    def __init__(self, server: Server) -> None:
        self.server = server
        self.address: Address | None = None
        self._users: Lock | None = None
        self._keeper: subprocess.Popen[bytes] | None = None

    def join(self) -> None:
        with self._lock("door") as door:
            door.take()
            self._users = self._lock("users")
            self._users.take(shared=True)
        self._start_keeper_if_absent()

    def wait_until_ready(self) -> None:
        started = unpublished = time.monotonic()
        while True:
            # While its own keeper lives, this process starts no other, so a failure is always seen.
            if self._keeper is None:
                self._start_keeper_if_absent()
            elif self._keeper.poll() is not None:
                self._collect_keeper(self._keeper)
                continue
            address = self.server.published_address()
            if address and self.server.accepts_connections(address):
                self.address = address
                return
            now = time.monotonic()
            if address is None:
                unpublished = now
            elif now - unpublished > _ANSWER_SECONDS:
                raise self.server.failure(
                    f"it does not answer on port {address.port}; it may be running in another container"
                )
            if now - started > _START_SECONDS:
                raise self.server.failure(f"it was not ready after {_START_SECONDS} seconds")
            time.sleep(0.005)

    def ensure(self) -> None:
        if self._users is None:
            return
        if self._start_keeper_if_absent():
            self.wait_until_ready()
        else:
            self.address = self.server.published_address() or self.address

    def leave(self) -> None:
        users, self._users = self._users, None
        if users is None:
            return
        # With the home deleted there is nothing to wait on, but the keeper still sees us go.
        with users, suppress(FileNotFoundError), self._lock("door") as door:
            door.take()
            users.close()
            if not self._others_remain():
                self._wait_until_stopped()
        keeper, self._keeper = self._keeper, None
        if keeper:
            # It outlives our use of it, and must not become a zombie.
            threading.Thread(target=keeper.communicate, daemon=True).start()

    def _others_remain(self) -> bool:
        with self._lock("users") as users:
            # Only users share the lock. If it cannot even be shared, the keeper has it.
            return not users.take(wait=False) and users.take(shared=True, wait=False)

    def _wait_until_stopped(self) -> None:
        with self._lock("keeper") as keeper, self._lock("server") as server:
            keeper.take()
            if self._keeper:
                self._keeper.communicate()
                self._keeper = None
            # A keeper that was killed has left its server running.
            self.server.withdraw()
            end_orphans(self.server, server)

    def _start_keeper_if_absent(self) -> bool:
        with self._lock("keeper") as lock:
            if not lock.take(wait=False):
                return False
            self.server.withdraw()

            if self._keeper:
                self._keeper.communicate()
            # -P, because the user's working folder may have an app/ of its own.
            self._keeper = subprocess.Popen(
                [sys.executable, "-P", "-m", "app.infra.embedded.keeper", self.server.name, self.server.home],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                cwd="/",
                start_new_session=True,
                pass_fds=[lock.descriptor],
            )
        return True

    def _collect_keeper(self, keeper: subprocess.Popen[bytes]) -> None:
        """Raise the error with which the keeper gave up. A keeper that was killed is simply replaced."""
        self._keeper = None
        complaint = os.fsdecode(keeper.communicate()[1]).strip().rpartition("\n")[2]
        if keeper.returncode == GAVE_UP:
            raise Unavailable(complaint)
        if keeper.returncode > 0:
            raise self.server.failure(complaint or f"exit status {keeper.returncode}")

    def _lock(self, role: str) -> Lock:
        return Lock(self.server.run_file(f"{role}.lock"))
