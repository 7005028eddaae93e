"""Finds and runs pg_dump, pg_restore and psql."""

import asyncio
import os
import re
import shutil
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from subprocess import DEVNULL, PIPE
from urllib.parse import unquote, urlsplit

from app.infra.db.sql import fetch_value
from app.infra.embedded.postgres import Postgres
from app.infra.errors import Unavailable
from app.infra.settings import settings


def bundled(name: str) -> str:
    return str(Postgres(settings().home).binary.with_name(name))


async def program_for(name: str) -> str:
    """For an external server, the system's program if it is new enough, since ours may lack TLS."""
    if settings().database_url and (found := shutil.which(name)):
        with suppress(Unavailable):
            async with running([found, "--version"], f"{found} does not run", stdout=PIPE) as process:
                assert process.stdout
                major = re.search(rb"\) (\d+)", await process.stdout.read())
            server = await fetch_value("SELECT current_setting('server_version_num')::int / 10000")
            if major and int(major[1]) >= server:
                return found
    return bundled(name)


@asynccontextmanager
async def running(
    command: list[str], failure: str, url: str | None = None, *, stdin: int = DEVNULL, stdout: int = DEVNULL
) -> AsyncIterator[asyncio.subprocess.Process]:
    """Waits for the program as the block ends, and raises `failure` with its complaint if it failed."""
    environment = dict(os.environ)
    if url:
        # The process list shows arguments to everybody.
        if password := urlsplit(url).password:
            environment["PGPASSWORD"] = unquote(password)
            url = url.replace(f":{password}@", "@", 1)
        command = [*command, "--no-password", f"--dbname={url}"]
    with tempfile.TemporaryFile() as complaints:
        process = await asyncio.create_subprocess_exec(
            *command, stdin=stdin, stdout=stdout, stderr=complaints, env=environment
        )
        try:
            # Output that ends early has a cause, which is reported below.
            with suppress(asyncio.IncompleteReadError):
                yield process
            status = await process.wait()
        finally:
            if process.returncode is None:
                with suppress(ProcessLookupError):
                    process.kill()
                await process.communicate()
        if status:
            complaints.seek(0)
            reason = " ".join(complaints.read(1000).decode(errors="replace").split()).rstrip(".")
            raise Unavailable(f"{failure} ({reason or f'exit status {status}'}).")
