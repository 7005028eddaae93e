"""A server's output: kept in a log of bounded size, and searched for the reason of a failure."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from app.infra.embedded.files import open_private

MAX_LOG_BYTES = 5 * 1024 * 1024

# The most telling kind of line comes first. Valkey marks its warnings with "#".
_COMPLAINTS = (
    r"LOG: +(.*(?:could not bind|invalid|syntax error|unrecognized).*)",
    r"(?:FATAL|PANIC|error): +(.+)",
    r" # (?!WARNING)(.+)",
)


def append(path: Path, text: bytes) -> None:
    """Add to the log, keeping one older file. A full disk must not stop the keeper."""
    with suppress(OSError):
        with os.fdopen(open_private(path, os.O_WRONLY | os.O_APPEND), "ab") as file:
            file.write(text)
            full = file.tell() >= MAX_LOG_BYTES
        if full:
            path.replace(path.with_name(f"{path.name}.1"))


def reason_in(lines: Sequence[str], status: int) -> str:
    for pattern in _COMPLAINTS:
        for line in lines:
            if complaint := re.search(pattern, line):
                return complaint[1].strip()
    if status < 0:
        return f"it was ended by signal {-status}"
    return next((line.strip() for line in reversed(lines) if line.strip()), f"exit status {status}")
