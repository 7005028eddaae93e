"""The base class of the two embedded servers: their files in the home, and what a keeper calls."""

import socket
import subprocess
import sys
from abc import ABC, abstractmethod
from contextlib import suppress
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from subprocess import DEVNULL
from typing import NamedTuple

from app.infra.embedded.files import read_if_present, write_private
from app.infra.errors import Unavailable

LOOPBACK = "127.0.0.1"
# The exit status of a keeper that has written a sentence for the user.
GAVE_UP = 69


class Address(NamedTuple):
    port: int
    password: str


class Server(ABC):
    name: str
    program: str
    setting: str
    debian_folder: str
    wheel: str
    folder_in_wheel: str

    def __init__(self, home: Path) -> None:
        self.home = home
        self.title = self.name.capitalize()
        self.log_file = home / "logs" / f"{self.name}.log"

    @abstractmethod
    def suits(self, build: Path, banner: str) -> bool:
        """Whether Perdure can use this build, which gives `banner` as its version."""

    @abstractmethod
    def prepare(self) -> str:
        """Make the files fit to start from, and return the password. No earlier server is running."""

    @abstractmethod
    def command(self, address: Address, tag: str) -> list[str]:
        """Return the command that runs the server with `tag` in the title of each of its processes."""

    @abstractmethod
    def url(self, address: Address) -> str: ...

    @abstractmethod
    def greet(self, connection: socket.socket, address: Address) -> bool:
        """Whether the server at the other end is ready for work."""

    def builds(self) -> list[Path]:
        """List the server's programs on this machine, best first. A distribution's comes before the wheel's."""
        folders = [Path(sys.prefix, "bin"), Path(self.debian_folder)]
        # Importing the wheel's package would load a whole client library, only to learn its path.
        if (spec := find_spec(self.wheel)) and spec.origin:
            folders.append(Path(spec.origin).parent / self.folder_in_wheel)
        paths = (folder / self.program for folder in folders)
        # A link to another folder stands for the programs there.
        if found := [path.resolve() if _leads_away(path) else path for path in paths if path.is_file()]:
            return found
        raise self._not_installed()

    @cached_property
    def binary(self) -> Path:
        for build in self.builds():
            with suppress(OSError, subprocess.CalledProcessError):
                if self.suits(
                    build, subprocess.check_output([build, "--version"], text=True, stderr=DEVNULL)
                ):
                    return build
        raise self._not_installed()

    def run_file(self, suffix: str) -> Path:
        return self.home / "run" / f"{self.name}.{suffix}"

    def publish(self, address: Address) -> None:
        write_private(self.run_file("address"), f"{address.port} {address.password}")

    def withdraw(self) -> None:
        self.run_file("address").unlink(missing_ok=True)

    def published_address(self) -> Address | None:
        port, _, password = read_if_present(self.run_file("address")).partition(" ")
        return Address(int(port), password) if port.isdecimal() else None

    def accepts_connections(self, address: Address) -> bool:
        with socket.socket() as connection:
            connection.settimeout(5)
            try:
                connection.connect((LOOPBACK, address.port))
                return self.greet(connection, address)
            except OSError:
                return False

    def _not_installed(self) -> Unavailable:
        return Unavailable(
            f"The embedded {self.title} is not installed, or not made for this platform; "
            "set PERDURE_DATABASE_URL and PERDURE_REDIS_URL to servers of your own."
        )

    def failure(self, reason: object) -> Unavailable:
        return Unavailable(
            f"The embedded {self.title} could not start ({str(reason).rstrip('.')}); "
            f"see {self.log_file}, or set {self.setting} to a server of your own."
        )


def _leads_away(path: Path) -> bool:
    """Debian's valkey-server is a link to its neighbour, which acts by the name that it is called by."""
    return path.resolve().parent != path.parent.resolve()
