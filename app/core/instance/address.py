"""The address at which people reach this archive."""

import os
from pathlib import Path

from app.infra.settings import settings

SERVE_LOCK = "serve.lock"


def public_url(asked_at: object = None) -> str:
    """What absolute links start with, with no closing slash. `asked_at` is a request's own origin."""
    given = settings()
    url = given.public_url or asked_at or served_url(given.home) or url_of(given.host, given.port)
    return str(url).rstrip("/")


def served_url(home: Path) -> str | None:
    """Where this home's `serve` listens, if one runs. Trying the lock could refuse a real one."""
    try:
        pid, url = (home / SERVE_LOCK).read_text().split()
        os.kill(int(pid), 0)
    except (OSError, ValueError):
        return None
    return url


def url_of(host: str, port: int) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
