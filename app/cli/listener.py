"""Locks the home and binds the port, which `serve` does before anything slow."""

import errno
import fcntl
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from app.core.instance.service import SERVE_LOCK, served_url, url_of
from app.infra.errors import Conflict, Unavailable


@contextmanager
def lock_and_listen(home: Path, host: str, port: int, *, shared: bool) -> Iterator[tuple[socket.socket, str]]:
    """Give the listening socket and its URL. The system frees the lock however this process ends.

    Servers on an external Postgres and Redis may have their home `shared` with others like them.
    """
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (home / SERVE_LOCK).open("a+")
    except OSError as error:
        raise Unavailable(
            f"The data folder {home} cannot be used ({error.strerror}); "
            "set PERDURE_HOME to a folder you can write."
        ) from error
    with lock:
        try:
            fcntl.flock(lock, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
        except BlockingIOError:
            where = f" at {url}" if (url := served_url(home)) else ""
            raise Conflict(
                f"Perdure already serves {home}{where}; stop it first, or set PERDURE_HOME to another folder."
            ) from None
        with _listen(host, port) as listener:
            url = url_of(host, port)
            lock.truncate(0)
            lock.write(note := f"{os.getpid()} {url}")
            lock.flush()
            try:
                yield listener, url
            finally:
                lock.seek(0)
                if lock.read() == note:
                    lock.truncate(0)


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        address = socket.getaddrinfo(host, port, family, socket.SOCK_STREAM)[0][4]
        return socket.create_server(address, family=family, backlog=2048)
    except (socket.gaierror, UnicodeError):
        raise Unavailable(
            f"The host {host!r} is not known; give --host an address of this machine."
        ) from None
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise Conflict(f"Port {port} on {host} is taken; choose another with --port.") from None
        raise Unavailable(
            f"Perdure cannot listen on {host}, port {port} ({os.strerror(error.errno or 0)}); "
            "choose another --host or --port."
        ) from None
